"""Writing one trained part into a model folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import keras
import numpy as np
import onnx
from google.protobuf.message import DecodeError

from ocr_tf.errors import InputError, ModelError
from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.models.card import describe
from ocr_tf.models.folder import CARD, MANIFEST, SPECS, ModelFolder, Spec, open_model
from ocr_tf.models.keras_files import halve_precision
from ocr_tf.models.onnx.conversion import to_onnx
from ocr_tf.models.onnx.quantisation import quantised


def check_writable(path: Path, part: str) -> None:
    """Fail now what would otherwise fail, or overwrite a stranger's file, after hours of training."""
    if (path / MANIFEST).exists():
        parts = {part, *(spec.part for spec in open_model(path).parts)}
        if len(parts) > 1 and (
            lone := [spec.part for spec in SPECS if spec.stands_alone and spec.part in parts]
        ):
            raise InputError(f"{path}: a {lone[0]} needs a folder of its own; choose another output")
    elif (path / CARD).exists():
        raise InputError(f"{path}: has a {CARD} but is not a model folder; choose another output")
    path.mkdir(parents=True, exist_ok=True)


def write_part(
    path: Path,
    spec: Spec,
    network: keras.Model,
    companion: ModelFolder | None = None,
    calibration: Sequence[np.ndarray] = (),
    extras: ModelFolder | None = None,
) -> None:
    """The folder keeps its other part if it has one, and else takes that of `companion`.

    Given batches for `calibration`, the part is stored compactly. `extras` lends the files that go with
    the network, such as a language model.
    """
    folder = open_model(path) if (path / MANIFEST).exists() else ModelFolder(path)
    graph = converted(network, calibration, folder.file(spec.part, ".keras"))
    parts = {s.part: s for s in (companion.parts if companion else ()) if s.part != spec.part}
    parts = {part: other for part, other in parts.items() if not getattr(folder, part)}
    copied = [file for part in parts if companion for file in companion.path.glob(f"{part}.*")]
    for file in (*copied, *(extras.path.glob(f"{spec.part}.*.npz") if extras else ())):
        write_atomically(path / file.name, file.read_bytes())

    with atomic_path(folder.file(spec.part, ".keras")) as partial:
        network.save(partial)
        if calibration:
            halve_precision(partial)
    parts[spec.part] = write_onnx(folder, spec, graph)
    describe(replace(folder, scores={}, **parts))  # type: ignore[arg-type]


def converted(network: keras.Model, calibration: Sequence[np.ndarray], place: Path) -> onnx.ModelProto:
    try:
        return quantised(to_onnx(network), calibration) if calibration else to_onnx(network)
    except Exception as error:  # Keras, tf2onnx and ONNX Runtime share no class of error.
        cause = str(error).strip().partition("\n")[0]
        raise ModelError(f"{place}: cannot convert the network to ONNX: {cause}") from error


def write_onnx(folder: ModelFolder, spec: Spec, graph: onnx.ModelProto) -> Spec:
    """Returns `spec` with the digest of the Keras file, from which `graph` must have been made."""
    write_atomically(folder.file(spec.part, ".onnx"), graph.SerializeToString())
    return replace(spec, keras_sha256=folder.keras_digest(spec.part))


def is_quantised(path: Path) -> bool | None:
    """None if the ONNX file is missing or damaged."""
    try:
        nodes = onnx.load(path).graph.node
    except (OSError, DecodeError):
        return None
    return any("Quantize" in node.op_type for node in nodes) if nodes else None
