"""Turning a network's ONNX graph to 8-bit arithmetic, which a CPU runs two to three times as fast."""

import logging
import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read at import.

import numpy as np
import onnx
from onnx import helper, numpy_helper
from onnxruntime import quantization

from ocr_tf.files import write_atomically
from ocr_tf.models.onnx.editing import RUNTIME_OPERATORS, Editor
from ocr_tf.models.onnx.repeatability import make_repeatable
from ocr_tf.models.onnx.shortcuts import take_shortcuts

# Without VNNI, a processor adds pairs of products in 16 bits, which weights of a full 8 bits can overflow.
_WEIGHTS = {"per_channel": True, "reduce_range": True, "weight_type": quantization.QuantType.QInt8}
_BETWEEN_CONVOLUTIONS = ("Conv", "Relu", "Add", "Resize")

_PIECE_ASPECT, _MOST_PIECES = 4, 800

_RESCALING, _STEM = ("Mul", "Add"), ("Transpose", "Conv", "Relu", "QuantizeLinear")
_STANDARDISED_STEP = 1 / 16
"""Spans eight standard deviations to either side."""
_GROUP = 4
_STRIDES = {(3, 4, 4): 2, (3, 8, 8): 4}
"""By the shape of a filter."""
_LARGEST_WEIGHT = 63
"""Seven bits, as in the other layers."""


class _Batches(quantization.CalibrationDataReader):
    def __init__(self, source: onnx.ValueInfoProto, batches: Sequence[np.ndarray]) -> None:
        _, height, width, _ = (side.dim_value for side in source.type.tensor_type.shape.dim)
        fed = _pieces(batches, _PIECE_ASPECT * height) if height and not width else batches
        self._feeds = ({source.name: batch.astype(np.float32)} for batch in fed)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self._feeds, None)


def _pieces(lines: Sequence[np.ndarray], width: int) -> list[np.ndarray]:
    """A range is the mean of its extremes over what is fed, so short pieces of lines keep outliers out of it.

    That halves a recognizer's error from rounding, or better. A detector gains nothing.
    """
    pieces = [
        line[None, :, start : start + width]
        for batch in lines
        for line in batch
        for start in range(0, max(line.shape[1] - width, 0) + 1, width)
    ]
    return pieces[:: math.ceil(len(pieces) / _MOST_PIECES)]


def quantised(model: onnx.ModelProto, batches: Sequence[np.ndarray]) -> onnx.ModelProto:
    """The convolutions' ranges are those seen on `batches`. Dense and LSTM layers need none of them."""
    with tempfile.TemporaryDirectory() as folder, _quiet():
        path = Path(folder, "network.onnx")
        onnx.save(model, path)
        if nodes := _convolutional_nodes(model.graph):
            quantization.quantize_static(
                path,
                path,
                _Batches(model.graph.input[0], batches),
                op_types_to_quantize=list(_BETWEEN_CONVOLUTIONS),
                nodes_to_quantize=nodes,
                activation_type=quantization.QuantType.QUInt8,
                extra_options={"CalibMovingAverage": True},
                **_WEIGHTS,
            )
        quantization.quantize_dynamic(path, path, op_types_to_quantize=["MatMul", "LSTM"], **_WEIGHTS)
        result = onnx.load(path)
    _rewrite_stem(result.graph)
    _finish(result)
    _quantise_cells(result.graph)
    return result


def update_files(folder: str | Path) -> None:
    """Bring a model folder's 8-bit files to the form that `quantised` gives, keeping their calibration."""
    for path in Path(folder).glob("*.onnx"):
        model = onnx.load(path)
        if any(node.op_type.startswith(("QLinear", "DynamicQuantize")) for node in model.graph.node):
            _finish(model)
            write_atomically(path, model.SerializeToString())


def _finish(model: onnx.ModelProto) -> None:
    make_repeatable(model)
    take_shortcuts(model.graph)


def _quantise_cells(graph: onnx.GraphProto) -> None:
    """A detector's last product gets 8-bit weights. Its answers are too delicate, and stay floats."""
    editor = Editor(graph)
    chain = editor.chain(graph.output[0].name, "Reshape", "Add", "MatMul", "Unsqueeze", "DequantizeLinear")
    if not chain:
        return
    _, adding, product, _, expanding = chain
    (maps, step, zero), bias, rows = expanding.input, adding.input[1], []
    for kernel in editor.constant(product.input[1]):
        steps = np.maximum(np.abs(kernel).max(0), 1e-9) / _LARGEST_WEIGHT
        weights, centred = np.round(kernel / steps).astype(np.int8), np.zeros(len(steps), np.int8)
        operands = maps, weights, step, steps, zero, centred, bias
        rows.append(editor.add("MatMulIntegerToFloat", *operands, domain=RUNTIME_OPERATORS))
    editor.add("Concat", *rows, axis=2, output=adding.output[0])
    editor.replace(adding)
    editor.prune()


def _convolutional_nodes(graph: onnx.GraphProto) -> list[str]:
    """All but the first layer, which is left to `_rewrite_stem`, and the delicate output."""
    first = next((node for node in graph.node if node.op_type == "Conv"), None)
    names: list[str] = []
    made: set[str] = set()
    outputs = {output.name for output in graph.output}
    for node in reversed(graph.node):
        if node.op_type in ("Transpose", "Concat") and node.output[0] in outputs:
            outputs.update(node.input)
    for node in graph.node:
        follows = node.op_type == "Conv" or (node.op_type in _BETWEEN_CONVOLUTIONS and node.input[0] in made)
        if follows and node is not first and node.output[0] not in outputs:
            names.append(node.name)
            made.update(node.output)
    return names


@contextmanager
def _quiet() -> Iterator[None]:
    """The quantiser logs advice to the root logger."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _rewrite_stem(graph: onnx.GraphProto) -> None:
    """Run the first convolution in 8 bits on the pixels themselves, if the graph begins as our networks do.

    ONNX Runtime has no quick 8-bit kernel for three channels, and in floats this one layer takes a third of
    the detector's time and most of its memory. Seen four at a time, a row's pixels have twelve channels, and
    each such group yields one or two of the layer's outputs. Regrouping either way moves no byte.
    """
    chain, constants = _chain_from_input(graph), {c.name: c for c in graph.initializer}
    kinds = tuple(node.op_type for node in chain)
    if kinds == _RESCALING + _STEM:
        gain, offset = (numpy_helper.to_array(constants[node.input[1]]).item() for node in chain[:2])
        grey, input_step, input_zero = round(-offset / gain), 1.0, 0
    elif kinds == _STEM:
        gain, grey, input_step, input_zero = _STANDARDISED_STEP, 128, _STANDARDISED_STEP, 128
    else:
        return
    convolution, _, quantising = chain[-3:]
    kernel, *biases = (numpy_helper.to_array(constants[name]) for name in convolution.input[1:])
    bias = biases[0] if biases else np.zeros(len(kernel))  # The converter leaves out one that is all zeros.
    if not (stride := _STRIDES.get(kernel.shape[1:])):
        return

    grouped = _grouped(kernel, stride)
    steps = np.maximum(np.abs(grouped).max((1, 2, 3)), 1e-9) / _LARGEST_WEIGHT
    values = {
        "input_step": np.float32(input_step),
        "input_zero": np.uint8(input_zero),
        "in_groups": np.array([0, 0, -1, 3 * _GROUP]),
        "gain": np.float32(gain),
        "grey": np.uint8(grey),
        "weights": np.round(grouped / steps[:, None, None, None]).astype(np.int8),
        "steps": steps,
        "centred": np.zeros(len(steps), np.int8),
        "bias": np.round(np.tile(bias, _GROUP // stride) / steps / gain).astype(np.int32),
        "one_by_one": np.array([0, 0, -1, len(kernel)]),
    }
    graph.initializer.extend(
        numpy_helper.from_array(np.asarray(value), name) for name, value in values.items()
    )
    # The output's zero point is 0, so that saturation does the work of the ReLU.
    operands = ["gain", "grey", "weights", "steps", "centred", *quantising.input[1:], "bias"]
    stages: list[tuple[str, list[str], dict[str, Any]]] = [
        ("QuantizeLinear", ["input_step", "input_zero"], {}),
        *([("Pad", ["padding", "grey"], {})] if kinds == _STEM else []),
        ("Reshape", ["in_groups"], {}),
        ("Transpose", [], {"perm": [0, 3, 1, 2]}),
        ("QLinearConv", operands, {"strides": [stride, 1], "pads": [stride // 2, 1] * 2}),
        ("Transpose", [], {"perm": [0, 2, 3, 1]}),
        ("Reshape", ["one_by_one"], {}),
        ("Transpose", [], {"perm": [0, 3, 1, 2]}),
    ]
    links = [
        graph.input[0].name,
        *(f"stem_{number}" for number in range(1, len(stages))),
        quantising.output[0],
    ]
    for node in chain:
        graph.node.remove(node)
    nodes = _padding_to_groups(graph) if kinds == _STEM else []
    for (kind, inputs, settings), (source, target) in zip(stages, pairwise(links), strict=True):
        nodes.append(helper.make_node(kind, [source, *inputs], [target], **settings))
    for node in reversed(nodes):
        graph.node.insert(0, node)


def _padding_to_groups(graph: onnx.GraphProto) -> list[onnx.NodeProto]:
    """A crop may have any width, where a detector's input is whole groups already."""
    multiples, nothing = np.array([1, 1, _GROUP, 1]), np.zeros(4, np.int64)
    graph.initializer.extend(map(numpy_helper.from_array, (multiples, nothing), ("multiples", "nothing")))
    return [
        helper.make_node("Shape", [graph.input[0].name], ["sides"]),
        helper.make_node("Neg", ["sides"], ["negated_sides"]),
        helper.make_node("Mod", ["negated_sides", "multiples"], ["lacking"]),
        helper.make_node("Concat", ["nothing", "lacking"], ["padding"], axis=0),
    ]


def _chain_from_input(graph: onnx.GraphProto) -> list[onnx.NodeProto]:
    chain: list[onnx.NodeProto] = []
    name = graph.input[0].name
    for node in graph.node:
        if name in node.input[:1]:
            chain.append(node)
            name = node.output[0]
            if node.op_type == _STEM[-1]:
                break
    return chain


def _grouped(kernel: np.ndarray, stride: int) -> np.ndarray:
    """From [outputs, 3, size, size] to [outputs a group, 12, size, 3], over a group and its neighbours."""
    size = kernel.shape[-1]
    wide = np.zeros((_GROUP // stride, *kernel.shape[:3], 3 * _GROUP), np.float32)
    for place, each in enumerate(wide):
        start = _GROUP + place * stride - stride // 2
        each[..., start : start + size] = kernel
    return wide.reshape(-1, 3, size, 3, _GROUP).transpose(0, 4, 1, 2, 3).reshape(-1, 3 * _GROUP, size, 3)
