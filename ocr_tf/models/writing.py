"""Writing one trained part into a model folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import keras
import numpy as np

from ocr_tf.errors import InputError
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
) -> None:
    """The folder keeps its other part if it has one, and else takes that of `companion`.

    Given batches for `calibration`, the part is stored compactly.
    """
    folder = open_model(path) if (path / MANIFEST).exists() else ModelFolder(path)
    parts = {spec.part: spec}
    for part in (each.part for each in SPECS):
        if part != spec.part and companion and getattr(companion, part) and not getattr(folder, part):
            parts[part] = getattr(companion, part)
            for file in companion.path.glob(f"{part}.*"):
                write_atomically(path / file.name, file.read_bytes())

    graph = quantised(to_onnx(network), calibration) if calibration else to_onnx(network)
    with atomic_path(folder.file(spec.part, ".keras")) as partial:
        network.save(partial)
        if calibration:
            halve_precision(partial)
    write_atomically(folder.file(spec.part, ".onnx"), graph.SerializeToString())
    describe(replace(folder, scores={}, **parts))  # type: ignore[arg-type]
