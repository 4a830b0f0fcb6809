"""A quicker twin of a network for training, so that the stored one stays plain float32 Keras."""

import os
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf

from crnn.layers import PeepholeLSTMCell
from ocr_tf.models.keras_files import output_layers, twin
from ocr_tf.models.onnx.conversion import NearestUpSampling


class _FusedBatchNormalization(keras.layers.BatchNormalization):
    """TensorFlow's single kernel, where Keras makes a dozen passes over the activations."""

    def call(self, inputs: tf.Tensor, training: bool | None = None, mask: Any = None) -> tf.Tensor:
        if not (training and self.trainable) or len(inputs.shape) != 4:
            return super().call(inputs, training=training)
        scale, offset = tf.convert_to_tensor(self.gamma), tf.convert_to_tensor(self.beta)
        outputs, mean, variance = tf.compat.v1.nn.fused_batch_norm(
            inputs, scale, offset, epsilon=self.epsilon
        )
        for moving, seen in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving * self.momentum + seen * (1 - self.momentum))
        return outputs


class _FusedBiLSTM(keras.layers.Bidirectional):
    """TensorFlow's kernel for a whole sequence, where Keras runs some dozen operations for each frame."""

    def call(
        self, sequences: tf.Tensor, initial_state: Any = None, mask: Any = None, training: Any = None
    ) -> tf.Tensor:
        frames = tf.transpose(sequences, (1, 0, 2))
        forward = _run_lstm(self.forward_layer.cell, frames)
        backward = tf.reverse(_run_lstm(self.backward_layer.cell, tf.reverse(frames, [0])), [0])
        return tf.transpose(tf.concat([forward, backward], 2), (1, 0, 2))


def _run_lstm(cell: keras.layers.LSTMCell, frames: tf.Tensor) -> tf.Tensor:
    peeps, rest = isinstance(cell, PeepholeLSTMCell), tf.zeros([tf.shape(frames)[1], cell.units])
    to_admit, to_show, to_keep = tf.split(cell.peepholes if peeps else tf.zeros(3 * cell.units), 3)
    # BlockLSTMV2 takes the gates in Keras's order, but TensorFlow gives it the gradient of this older order.
    return tf.raw_ops.BlockLSTM(
        seq_len_max=tf.shape(frames, tf.int64)[0],
        x=frames,
        cs_prev=rest,
        h_prev=rest,
        w=_in_block_order(tf.concat([cell.kernel, cell.recurrent_kernel], 0)),
        b=_in_block_order(cell.bias),
        forget_bias=0.0,
        cell_clip=-1.0,
        wci=to_admit,
        wcf=to_keep,
        wco=to_show,
        use_peephole=peeps,
    ).h


def _in_block_order(weights: tf.Tensor) -> tf.Tensor:
    admit, keep, candidate, show = tf.split(weights, 4, axis=-1)
    return tf.concat([admit, candidate, keep, show], -1)


def has_quick_bfloat16() -> bool:
    """Without the instructions for it, or without oneDNN, bfloat16 is about ten times slower than float32."""
    if gpus := tf.config.list_physical_devices("GPU"):
        return all(
            tf.config.experimental.get_device_details(g).get("compute_capability", (0,))[0] >= 8 for g in gpus
        )
    cpu = Path("/proc/cpuinfo")
    return (
        os.environ.get("TF_ENABLE_ONEDNN_OPTS") != "0" and cpu.exists() and "avx512_bf16" in cpu.read_text()
    )


def training_twin(network: keras.Model, bfloat16: bool, fuse_lstm: bool) -> keras.Model:
    fuse_lstm = fuse_lstm and not tf.config.list_physical_devices("GPU")  # There Keras has cuDNN.

    def swap(layer: keras.Layer) -> keras.Layer:
        kind, config = type(layer), layer.get_config()
        if kind is keras.layers.BatchNormalization:
            kind = _FusedBatchNormalization
        elif kind is keras.layers.UpSampling2D and layer.interpolation == "nearest":
            kind = NearestUpSampling
        elif (
            kind is keras.layers.Bidirectional
            and fuse_lstm
            and isinstance(layer.forward_layer.cell, keras.layers.LSTMCell)
        ):
            kind = _FusedBiLSTM
        # Recurrent layers gain nothing from bfloat16, and the output needs its precision.
        if (
            bfloat16
            and not isinstance(layer, keras.layers.Bidirectional)
            and layer not in output_layers(network)
        ):
            config["dtype"] = "mixed_bfloat16"
        return kind.from_config(config)

    quick = twin(network, swap)
    quick.set_weights(network.get_weights())
    return quick
