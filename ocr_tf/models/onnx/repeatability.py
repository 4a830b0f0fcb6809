"""Making a quantised network's answer for a crop independent of the rest of its batch.

ONNX Runtime's 8-bit dense and LSTM layers take their range from all that they are given at once, which is
the whole batch or one thread's share of it. A doubtful letter then reads one way or the other.
"""

import numpy as np
import onnx
from onnx import helper

from ocr_tf.models.onnx import REPEATABLE
from ocr_tf.models.onnx.editing import RUNTIME_OPERATORS, Editor, settings_of

_Bounds = tuple[float, float]
_RECURRENT = ("DynamicQuantizeLSTM", "LSTM", "GRU")
_REARRANGING = ("Expand", "Identity", "Reshape", "Slice", "Squeeze", "Transpose", "Unsqueeze")
_PINNED_GATES = 30 * np.array([[1, 1], [1, 1], [1, 1], [1, -1]], np.float32)
"""Biases of two units that admit, show and keep everything, and whose candidates are 1 and -1."""


def make_repeatable(model: onnx.ModelProto) -> None:
    """Needs no calibration, so it also mends the file of an earlier release."""
    if any(entry.key == REPEATABLE for entry in model.metadata_props):
        return
    editor = Editor(model.graph)
    for node in editor.nodes("Mul"):
        if chain := editor.chain(node.input[0], "Cast", "MatMulInteger", "DynamicQuantizeLinear"):
            _quantise_by_row(editor, chain[2].input[0], chain[1], node)
    for node, bounds in [(each, _bounds(editor, each.input[0])) for each in editor.nodes(_RECURRENT[0])]:
        has_peepholes, states = bool(node.input[7]), filter(None, node.input[5:7])
        if bounds and not has_peepholes and all(_bounds(editor, state) == (0, 0) for state in states):
            _pin_ranges(editor, node, bounds)
        else:
            _run_in_floats(editor, node)
    editor.prune()
    if all(each.domain != RUNTIME_OPERATORS for each in model.opset_import):
        model.opset_import.append(helper.make_opsetid(RUNTIME_OPERATORS, 1))
    del model.graph.value_info[:]  # It holds the shapes of before.
    helper.set_model_props(model, {REPEATABLE: "1"})


def _quantise_by_row(editor: Editor, values: str, product: onnx.NodeProto, scaling: onnx.NodeProto) -> None:
    """Each frame that a dense layer is given gets a step of its own."""
    (_, weights, _, weight_zeros), (steps,) = product.input, editor.chain(scaling.input[1], "Mul")
    largest = editor.add(
        "Max", editor.add("ReduceMax", editor.add("Abs", values), axes=[-1]), np.float32(1e-9)
    )
    step, zero = np.float32(1 / 127), np.uint8(128)
    quantised = editor.add("QuantizeLinear", editor.add("Div", values, largest), step, zero)
    # Given the rows' steps, the operator would scale by them a bias that ONNX Runtime folds into it.
    operands = quantised, weights, step, steps.input[1], zero, weight_zeros
    answer = editor.add("MatMulIntegerToFloat", *operands, domain=RUNTIME_OPERATORS)
    editor.add("Mul", answer, largest, output=scaling.output[0])
    editor.replace(scaling)


def _bounds(editor: Editor, name: str) -> _Bounds | None:
    """The least and the greatest value that a tensor can hold, if the graph tells."""
    if editor.is_constant(name):
        return editor.constant(name).min(), editor.constant(name).max()
    node = editor.maker(name)
    if node is None:
        return None
    if node.op_type == "DequantizeLinear":
        step, zero = map(editor.constant, node.input[1:])
        limits = np.iinfo(zero.dtype)
        return ((np.float32(limits.min) - zero) * step).min(), ((np.float32(limits.max) - zero) * step).max()
    if node.op_type in _RECURRENT and name == node.output[0]:
        return -1.001, 1.001  # Its tanh is an approximation.
    if node.op_type in _REARRANGING:
        return _bounds(editor, node.input[0])
    if node.op_type == "Concat":
        parts = [bounds for part in node.input if (bounds := _bounds(editor, part))]
        if len(parts) == len(node.input):
            return min(low for low, _ in parts), max(high for _, high in parts)
    return None


def _pin_ranges(editor: Editor, node: onnx.NodeProto, bounds: _Bounds) -> None:
    """The operator accepts no ranges, so it is given values that are the extremes of whatever it measures.

    These are two more features, which hold the `bounds`, and two more units, whose states rise and fall
    as fast as any unit's can. No weight leads from them.
    """
    settings = settings_of(node)
    units = settings["hidden_size"]

    def widened(name: str, filling: np.ndarray | int) -> np.ndarray:
        """With two more units for each gate, along the last axis."""
        array = editor.constant(name)
        gates = array.reshape(*array.shape[:-1], -1, units)
        added = np.broadcast_to(filling, (*gates.shape[:-1], 2)).astype(array.dtype)
        return np.concatenate([gates, added], axis=-1).reshape(*array.shape[:-1], -1)

    weights = [np.pad(widened(name, 0), ((0, 0), (0, 2), (0, 0))) for name in node.input[1:3]]
    bias = widened(node.input[3], np.vstack([_PINNED_GATES, np.zeros_like(_PINNED_GATES)]))
    steps_and_zeros = map(widened, node.input[8:], (1, 0, 1, 0))
    extremes = np.zeros(weights[0].shape[1], np.float32)
    extremes[-2:] = bounds
    frames = editor.add("Add", editor.add("Pad", node.input[0], [0, 0, 0, 0, 0, 2]), extremes)
    inputs = frames, *weights, bias, node.input[4], "", "", "", *steps_and_zeros
    states = editor.add(node.op_type, *inputs, domain=node.domain, **settings | {"hidden_size": units + 2})
    editor.add("Slice", states, [0], [units], [-1], output=node.output[0])
    editor.replace(node)


def _run_in_floats(editor: Editor, node: onnx.NodeProto) -> None:
    """The weights stay 8-bit in the file, and are expanded as it is loaded."""
    weights = []
    for name, steps in zip(node.input[1:3], node.input[8::2], strict=True):
        floats = editor.add("Cast", editor.constant(name).transpose(0, 2, 1), to=onnx.TensorProto.FLOAT)
        weights.append(editor.add("Mul", floats, editor.constant(steps)[..., None]))
    editor.add("LSTM", node.input[0], *weights, *node.input[3:8], output=node.output[0], **settings_of(node))
    editor.replace(node)
