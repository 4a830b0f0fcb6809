"""A network's first convolution, rewritten to run in 8 bits on the pixels themselves.

ONNX Runtime has no quick 8-bit kernel for three channels, and in floats this one layer takes a third of the
detector's time and most of its memory. Seen four at a time, a row's pixels have twelve channels, and each
such group yields one or two of the layer's outputs. Regrouping either way moves no byte.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

_RESCALING, _STEM = ("Mul", "Add"), ("Transpose", "Conv", "Relu", "QuantizeLinear")
_STANDARDISED_STEP = 1 / 16
"""Spans eight standard deviations to either side."""
_GROUP = 4
_STRIDES = {(3, 4, 4): 2, (3, 8, 8): 4}
"""By the shape of a filter."""
_LARGEST_WEIGHT = 63
"""Seven bits, as in `quantisation`."""


def rewrite_stem(graph: onnx.GraphProto) -> None:
    """Leaves a quantised graph as it is unless it begins as our detectors or recognizers do."""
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
    kernel, bias = (numpy_helper.to_array(constants[name]) for name in convolution.input[1:])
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
