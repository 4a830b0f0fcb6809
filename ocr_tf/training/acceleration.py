"""A quicker twin of a network for training, so that the stored one stays plain float32 Keras."""

import os
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf

from ocr_tf.models.keras_files import twin
from ocr_tf.models.onnx_export import NearestUpSampling


class _FusedBatchNormalization(keras.layers.BatchNormalization):
    """TensorFlow's single kernel, where Keras makes a dozen passes over the activations."""

    def call(self, inputs: tf.Tensor, training: bool | None = None, mask: Any = None) -> tf.Tensor:
        if not training or len(inputs.shape) != 4:
            return super().call(inputs, training=training)
        scale, offset = tf.convert_to_tensor(self.gamma), tf.convert_to_tensor(self.beta)
        outputs, mean, variance = tf.compat.v1.nn.fused_batch_norm(
            inputs, scale, offset, epsilon=self.epsilon
        )
        for moving, seen in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving * self.momentum + seen * (1 - self.momentum))
        return outputs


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


def training_twin(network: keras.Model, bfloat16: bool) -> keras.Model:
    def swap(layer: keras.Layer) -> keras.Layer:
        kind, config = type(layer), layer.get_config()
        if kind is keras.layers.BatchNormalization:
            kind = _FusedBatchNormalization
        elif kind is keras.layers.UpSampling2D and layer.interpolation == "nearest":
            kind = NearestUpSampling
        # Recurrent layers gain nothing from bfloat16, and the output needs its precision.
        if bfloat16 and kind is not keras.layers.Bidirectional and layer is not network.layers[-1]:
            config["dtype"] = "mixed_bfloat16"
        return kind.from_config(config)

    quick = twin(network, swap)
    quick.set_weights(network.get_weights())
    return quick
