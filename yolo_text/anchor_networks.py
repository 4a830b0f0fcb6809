"""Tiny and Full YOLO, as Santos (2018) took them from YOLOv2.

Each maps RGB pixels, 0 to 255, to [batch, height / 32, width / 32, anchors * (5 + classes)].
`scale` narrows every layer.
"""

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from yolo_text.anchors import CLASSES, CONFIDENCE

_DARKNET_19 = (
    (32,),
    (64,),
    (128, 64, 128),
    (256, 128, 256),
    (512, 256, 512, 256, 512),
    (1024, 512, 1024, 512, 1024),
)
_FEWEST_CHANNELS = 8
_EMPTY_AT_FIRST = -3.0


@keras.saving.register_keras_serializable("yolo_text")
class Passthrough(layers.Layer):
    """Stacks each 2 x 2 block into one cell, so that finer features reach the coarse grid."""

    def call(self, maps: tf.Tensor) -> tf.Tensor:
        return tf.nn.space_to_depth(maps, 2)


def build_tiny_yolo(*, classes: int = 1, anchors: int = 5, scale: float = 1.0) -> keras.Model:
    images = keras.Input((None, None, 3), name="images")
    x = layers.Rescaling(1 / 255)(images)
    for width in (16, 32, 64, 128, 256, 512):
        x = layers.MaxPooling2D(strides=1 if width == 512 else 2, padding="same")(_convolve(x, width, scale))
    x = _convolve(_convolve(x, 1024, scale), 1024, scale)
    return keras.Model(images, _predictions(x, classes, anchors), name="tiny_yolo")


def build_full_yolo(*, classes: int = 1, anchors: int = 5, scale: float = 1.0) -> keras.Model:
    images = keras.Input((None, None, 3), name="images")
    x = layers.Rescaling(1 / 255)(images)
    stages: list[keras.KerasTensor] = []
    for widths in _DARKNET_19:
        x = layers.MaxPooling2D()(x) if stages else x
        for number, width in enumerate(widths):
            x = _convolve(x, width, scale, kernel=1 if number % 2 else 3)
        stages.append(x)
    fine = Passthrough()(_convolve(stages[-2], 64, scale, kernel=1))
    x = layers.Concatenate()([fine, _convolve(_convolve(x, 1024, scale), 1024, scale)])
    return keras.Model(images, _predictions(_convolve(x, 1024, scale), classes, anchors), name="full_yolo")


def _convolve(x: keras.KerasTensor, width: int, scale: float, kernel: int = 3) -> keras.KerasTensor:
    x = layers.Conv2D(max(round(width * scale), _FEWEST_CHANNELS), kernel, padding="same", use_bias=False)(x)
    return layers.LeakyReLU(0.1)(layers.BatchNormalization(momentum=0.98)(x))


def _predictions(x: keras.KerasTensor, classes: int, anchors: int) -> keras.KerasTensor:
    start_small = keras.initializers.RandomNormal(stddev=0.01)
    layer = layers.Conv2D(
        anchors * (CLASSES.start + classes), 1, kernel_initializer=start_small, name="cells"
    )
    cells = layer(x)
    # Nearly all boxes are empty, and starting so spares the first steps from learning only that.
    layer.bias.assign(np.tile(np.eye(CLASSES.start + classes)[CONFIDENCE] * _EMPTY_AT_FIRST, anchors))
    return cells
