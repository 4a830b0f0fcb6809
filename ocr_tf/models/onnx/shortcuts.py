"""Quicker operations in place of some that the converter writes. The answers stay as they are."""

import numpy as np
import onnx

from ocr_tf.models.onnx.editing import Editor, settings_of

_CHANNELS_LAST, _CHANNELS_FIRST = [0, 2, 3, 1], [0, 3, 1, 2]


def take_shortcuts(graph: onnx.GraphProto) -> None:
    editor = Editor(graph)
    for node in editor.nodes("QuantizeLinear"):
        _double_by_copying(editor, node)
    for node in editor.nodes("Reshape"):
        _multiply_unflattened(editor, node)
    _predict_cells_by_product(editor)
    editor.prune()


def _double_by_copying(editor: Editor, quantising: onnx.NodeProto) -> None:
    """Resizing goes byte by byte, and takes twenty times as long as copying each place and then each row."""
    if not (chain := editor.chain(quantising.input[0], "Resize", "DequantizeLinear")):
        return
    resizing, expanding = chain
    sizing = editor.maker(resizing.input[-1])
    scaling = editor.chain(sizing.input[-1], "Cast", "Mul") if sizing else []
    if not scaling or settings_of(resizing).get("nearest_mode") != b"floor":
        return
    ranges = ([editor.constant(name).tolist() for name in node.input[1:]] for node in (expanding, quantising))
    if next(ranges) != next(ranges) or editor.constant(scaling[1].input[1]).tolist() != [2, 2]:
        return
    maps = editor.add("Transpose", expanding.input[0], perm=_CHANNELS_LAST)
    wide = editor.add("Concat", maps, maps, axis=3)
    shape = editor.add("Mul", editor.add("Shape", maps), [1, 2, 2, 1])
    doubled = editor.add("Reshape", editor.add("Concat", wide, wide, axis=2), shape)
    editor.add("Transpose", doubled, perm=_CHANNELS_FIRST, output=quantising.output[0])
    editor.replace(quantising)


def _multiply_unflattened(editor: Editor, restoring: onnx.NodeProto) -> None:
    """The classes' layer comes between two reshapings, whose shapes take fifteen operations to work out."""
    chain = editor.chain(
        restoring.input[0], "Mul", "MatMulIntegerToFloat", "QuantizeLinear", "Div", "Reshape"
    )
    if chain and restoring.output[0].endswith("/logits/Tensordot:0"):
        for node in (chain[-1], restoring):
            editor.add("Identity", node.input[0], output=node.output[0])
            editor.replace(node)


def _predict_cells_by_product(editor: Editor) -> None:
    """A last, transposed convolution whose patches do not overlap is a matrix product, which is quicker."""
    output = editor.graph.output[0].name
    if not (chain := editor.chain(output, "Transpose", "Pad", "Slice", "ConvTranspose", "DequantizeLinear")):
        return
    convolution, (source, *step_and_zero) = chain[-2], chain[-1].input
    kernel, *biases = map(editor.constant, convolution.input[1:])
    depth, channels, down, across = kernel.shape
    if settings_of(convolution)["strides"] != [down, across]:
        return
    bytes_last = editor.add("Transpose", source, perm=_CHANNELS_LAST)
    maps = editor.add("DequantizeLinear", bytes_last, *step_and_zero)
    by_row = kernel.transpose(2, 0, 3, 1).reshape(down, depth, -1)
    rows = editor.add("MatMul", editor.add("Unsqueeze", maps, [2]), by_row)
    for bias in biases:
        rows = editor.add("Add", rows, np.tile(bias, across))
    shape = editor.add("Mul", editor.add("Shape", bytes_last, end=3), [1, down, across])
    editor.add("Reshape", rows, editor.add("Concat", shape, [channels], axis=0), output=output)
    editor.replace(chain[0])
