"""Making the ONNX file of a Keras network."""

import logging

import keras
import numpy as np
import onnx
import tensorflow as tf
import tf2onnx
from onnx import helper, numpy_helper

from ocr_tf.models.keras_files import twin

_OPSET = 17


class NearestUpSampling(keras.layers.UpSampling2D):
    """One resize operation, where Keras builds a chain of tiles that is slow to run and to train."""

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        size = tf.shape(inputs)[1:3] * self.size
        return tf.raw_ops.ResizeNearestNeighbor(images=inputs, size=size)


def to_onnx(network: keras.Model) -> onnx.ModelProto:
    stand_in = twin(network, _exportable)
    grus = [layer for layer in network.layers if _is_bidirectional_gru(layer)]
    for source, target in zip(network.layers, stand_in.layers, strict=True):
        if source not in grus:
            target.set_weights(source.get_weights())

    signature = [tf.TensorSpec(network.input_shape, tf.float32, name="input")]
    function = tf.function(lambda batch: stand_in(batch, training=False), input_signature=signature)
    logging.getLogger("tf2onnx").setLevel(logging.ERROR)
    model, _ = tf2onnx.convert.from_function(function, input_signature=signature, opset=_OPSET)
    if grus:
        _put_back_grus(model.graph, grus)
    onnx.checker.check_model(model)
    return model


def _is_bidirectional_gru(layer: keras.Layer) -> bool:
    return isinstance(layer, keras.layers.Bidirectional) and isinstance(layer.forward_layer, keras.layers.GRU)


def _exportable(layer: keras.Layer) -> keras.Layer | None:
    if isinstance(layer, keras.layers.UpSampling2D) and layer.interpolation == "nearest":
        return NearestUpSampling(layer.size)
    if _is_bidirectional_gru(layer):
        # tf2onnx turns a GRU into slow loops but an LSTM into one node, which then becomes a GRU node.
        return keras.layers.Bidirectional(keras.layers.LSTM(layer.forward_layer.units, return_sequences=True))
    return None


def _put_back_grus(graph: onnx.GraphProto, grus: list[keras.layers.Bidirectional]) -> None:
    nodes = [node for node in graph.node if node.op_type == "LSTM"]
    for node, layer in zip(nodes, grus, strict=True):
        directions = (half.get_weights() for half in (layer.forward_layer, layer.backward_layer))
        kernel, recurrent, bias = (np.stack(weights) for weights in zip(*directions, strict=True))
        # Keras and ONNX order the gates alike: update, reset, candidate.
        weights = {
            "W": kernel.transpose(0, 2, 1),
            "R": recurrent.transpose(0, 2, 1),
            "B": bias.reshape(2, -1),
        }
        names = [f"{layer.name}/{name}" for name in weights]
        graph.initializer.extend(map(numpy_helper.from_array, weights.values(), names))
        settings = {
            "direction": "bidirectional",
            "hidden_size": layer.forward_layer.units,
            "linear_before_reset": 1,
        }
        node.CopyFrom(
            helper.make_node("GRU", [node.input[0], *names], node.output[:1], node.name, **settings)
        )
    used = {name for node in graph.node for name in node.input}
    for unused in [weights for weights in graph.initializer if weights.name not in used]:
        graph.initializer.remove(unused)
