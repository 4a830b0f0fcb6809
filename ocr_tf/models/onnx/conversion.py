"""Making the ONNX file of a Keras network."""

import logging
import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read at import.

import keras
import numpy as np
import onnx
import onnxruntime
import tensorflow as tf
import tf2onnx
from onnx import helper, numpy_helper

from crnn.layers import PeepholeLSTMCell
from ocr_tf.models.keras_files import input_specs, probe_batch, twin

_OPSET = 17


class NearestUpSampling(keras.layers.UpSampling2D):
    """One resize operation, where Keras builds a chain of tiles that is slow to run and to train."""

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        size = tf.shape(inputs)[1:3] * self.size
        return tf.raw_ops.ResizeNearestNeighbor(images=inputs, size=size)


def to_onnx(network: keras.Model) -> onnx.ModelProto:
    stand_in = twin(network, _exportable)
    unusual = [layer for layer in network.layers if _has_unusual_cells(layer)]
    for source, target in zip(network.layers, stand_in.layers, strict=True):
        if source not in unusual:
            target.set_weights(source.get_weights())

    signature = input_specs(network)
    function = tf.function(
        lambda *inputs: stand_in(tf.nest.pack_sequence_as(network.input, inputs), training=False),
        input_signature=signature,
    )
    logging.getLogger("tf2onnx").setLevel(logging.ERROR)
    model, _ = tf2onnx.convert.from_function(function, input_signature=signature, opset=_OPSET)
    if unusual:
        _put_back(model.graph, unusual)
    onnx.checker.check_model(model)
    _check_answers(model, network)
    return model


def _check_answers(model: onnx.ModelProto, network: keras.Model) -> None:
    """The rewritten cells have Keras's default settings, which a user's own network may not."""
    batch, options = probe_batch(network), onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    session = onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
    inputs = dict(zip((each.name for each in session.get_inputs()), tf.nest.flatten(batch), strict=True))
    for answer, wanted in zip(session.run(None, inputs), tf.nest.flatten(network(batch)), strict=True):
        if not np.allclose(answer, wanted, 0, 0.01 * np.abs(wanted).max() + 1e-6):
            raise ValueError("the converted network gives other answers")


def _has_unusual_cells(layer: keras.Layer) -> bool:
    return isinstance(layer, keras.layers.Bidirectional) and isinstance(
        layer.forward_layer.cell, keras.layers.GRUCell | PeepholeLSTMCell
    )


def _exportable(layer: keras.Layer) -> keras.Layer | None:
    if isinstance(layer, keras.layers.UpSampling2D) and layer.interpolation == "nearest":
        return NearestUpSampling(layer.size)
    if _has_unusual_cells(layer):
        # tf2onnx turns a plain LSTM into one node and all else into slow loops, so that node is rewritten.
        return keras.layers.Bidirectional(
            keras.layers.LSTM(layer.forward_layer.cell.units, return_sequences=True)
        )
    return None


def _put_back(graph: onnx.GraphProto, layers: list[keras.layers.Bidirectional]) -> None:
    nodes = [node for node in graph.node if node.op_type == "LSTM"]
    for node, layer in zip(nodes, layers, strict=True):
        directions = (half.get_weights() for half in (layer.forward_layer, layer.backward_layer))
        kernel, recurrent, bias, *peepholes = (np.stack(weights) for weights in zip(*directions, strict=True))
        settings = {"direction": "bidirectional", "hidden_size": recurrent.shape[1]}
        if peepholes:
            kernel, recurrent, bias = map(_in_onnx_gate_order, (kernel, recurrent, bias))
            bias = np.hstack([bias, np.zeros_like(bias)])
        else:  # Keras and ONNX order a GRU's gates alike.
            settings["linear_before_reset"] = 1
        weights = [kernel.transpose(0, 2, 1), recurrent.transpose(0, 2, 1), bias.reshape(2, -1), *peepholes]
        names = [f"{layer.name}/{name}" for name in "WRBP"[: len(weights)]]
        graph.initializer.extend(map(numpy_helper.from_array, weights, names))
        inputs = [node.input[0], *names[:3], *(["", "", "", names[3]] if peepholes else [])]
        kind = "LSTM" if peepholes else "GRU"
        node.CopyFrom(helper.make_node(kind, inputs, node.output[:1], node.name, **settings))
    used = {name for node in graph.node for name in node.input}
    for unused in [weights for weights in graph.initializer if weights.name not in used]:
        graph.initializer.remove(unused)


def _in_onnx_gate_order(weights: np.ndarray) -> np.ndarray:
    admit, keep, candidate, show = np.split(weights, 4, axis=-1)
    return np.concatenate([admit, show, keep, candidate], axis=-1)
