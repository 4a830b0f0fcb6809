"""Layers of the published recognizers that Keras lacks."""

from typing import Any

import keras
import tensorflow as tf
from keras import layers, ops

_LUMA = [[0.299], [0.587], [0.114]]


def grey(crops: keras.KerasTensor) -> keras.KerasTensor:
    """The papers read grey images. A frozen layer makes them, so that all recognizers take the same input."""
    luma = layers.Dense(1, use_bias=False, trainable=False, name="grey")
    outputs = luma(crops)
    luma.kernel.assign(_LUMA)
    return outputs


def columns(maps: keras.KerasTensor) -> keras.KerasTensor:
    """From [batch, height, width, channels] to a sequence of one vector for each column."""
    return layers.Reshape((-1, maps.shape[1] * maps.shape[3]))(layers.Permute((2, 1, 3))(maps))


def narrowed(units: int, scale: float) -> int:
    return max(round(units * scale), 1)


@keras.saving.register_keras_serializable("crnn")
class PeepholeLSTMCell(layers.LSTMCell):
    """The LSTM of Gers, Schraudolph and Schmidhuber (2002), whose gates also see the cell's state."""

    def build(self, input_shape: tuple[int | None, ...]) -> None:
        super().build(input_shape)
        # Input, output and forget gate: the order that ONNX wants.
        self.peepholes = self.add_weight(shape=(3 * self.units,), initializer="zeros", name="peepholes")

    def call(
        self, inputs: tf.Tensor, states: list[tf.Tensor], training: bool = False
    ) -> tuple[tf.Tensor, list[tf.Tensor]]:
        hidden, state = states
        total = ops.matmul(inputs, self.kernel) + ops.matmul(hidden, self.recurrent_kernel) + self.bias
        admit, keep, candidate, show = ops.split(total, 4, axis=1)
        to_admit, to_show, to_keep = ops.split(self.peepholes, 3)
        admit, keep = ops.sigmoid(admit + to_admit * state), ops.sigmoid(keep + to_keep * state)
        state = keep * state + admit * ops.tanh(candidate)
        hidden = ops.sigmoid(show + to_show * state) * ops.tanh(state)
        return hidden, [hidden, state]


@keras.saving.register_keras_serializable("crnn")
class FractionalMaxPooling(layers.Layer):
    """Graham's pooling of 2 x 2 windows: the height is halved, and the width shrinks to `ratio` of itself.

    The windows' places shift at random in training, and are fixed in reading.
    """

    def __init__(self, ratio: float, **settings: Any) -> None:
        super().__init__(**settings)
        self.ratio = ratio
        self._seeds = keras.random.SeedGenerator()

    def call(self, maps: tf.Tensor, training: bool = False) -> tf.Tensor:
        windows = tf.nn.max_pool2d(maps, 2, (2, 1), "VALID")
        last = tf.shape(windows)[2] - 1
        # Whole numbers, so that every runtime rounds alike.
        percent = round(100 * self.ratio)
        shift = keras.random.randint((), 0, percent, seed=self._seeds) if training else percent // 2
        starts = (100 * tf.range(tf.shape(maps)[2] * percent // 100) + shift) // percent
        return tf.gather(windows, tf.minimum(starts, last), axis=2)

    def compute_output_shape(self, shape: tuple[Any, ...]) -> tuple[Any, ...]:
        return shape[0], shape[1] // 2, shape[2] and shape[2] * round(100 * self.ratio) // 100, shape[3]

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "ratio": self.ratio}
