"""Turning a network's ONNX graph to 8-bit arithmetic, which a CPU runs two to three times as fast."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read at import.

import numpy as np
import onnx
from onnxruntime import quantization

from ocr_tf.models.onnx.pixel_stem import rewrite_stem

# Without VNNI, a processor adds pairs of products in 16 bits, which weights of a full 8 bits can overflow.
_WEIGHTS = {"per_channel": True, "reduce_range": True, "weight_type": quantization.QuantType.QInt8}
_BETWEEN_CONVOLUTIONS = ("Conv", "Relu", "Add", "Resize")


class _Batches(quantization.CalibrationDataReader):
    def __init__(self, name: str, batches: Sequence[np.ndarray]) -> None:
        self._feeds = ({name: batch.astype(np.float32)} for batch in batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self._feeds, None)


def quantised(model: onnx.ModelProto, batches: Sequence[np.ndarray]) -> onnx.ModelProto:
    """The convolutions' ranges are those seen on `batches`. Dense and LSTM layers find theirs as they run."""
    with tempfile.TemporaryDirectory() as folder, _quiet():
        path = Path(folder, "network.onnx")
        onnx.save(model, path)
        if nodes := _convolutional_nodes(model.graph):
            quantization.quantize_static(
                path,
                path,
                _Batches(model.graph.input[0].name, batches),
                op_types_to_quantize=list(_BETWEEN_CONVOLUTIONS),
                nodes_to_quantize=nodes,
                activation_type=quantization.QuantType.QUInt8,
                # The mean of each batch's extremes, so that one outlier does not coarsen every step.
                extra_options={"CalibMovingAverage": True},
                **_WEIGHTS,
            )
        quantization.quantize_dynamic(path, path, op_types_to_quantize=["MatMul", "LSTM"], **_WEIGHTS)
        result = onnx.load(path)
    rewrite_stem(result.graph)
    return result


def _convolutional_nodes(graph: onnx.GraphProto) -> list[str]:
    """All but the first layer, which is left to `rewrite_stem`, and the delicate output."""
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
