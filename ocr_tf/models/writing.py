"""Writing one trained part into a model folder."""

from dataclasses import replace
from pathlib import Path

import keras

from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.models.card import model_card
from ocr_tf.models.folder import MANIFEST, ModelFolder, Spec, open_model
from ocr_tf.models.onnx_export import to_onnx


def write_part(path: Path, spec: Spec, network: keras.Model) -> ModelFolder:
    """Put the part into the folder, beside its other part if it has one."""
    before = open_model(path) if (path / MANIFEST).exists() else ModelFolder(path)
    folder = replace(before, **{spec.part: spec, "scores": {}})  # type: ignore[arg-type]
    graph = to_onnx(network).SerializeToString()
    with atomic_path(folder.file(spec.part, ".keras")) as partial:
        network.save(partial)
    write_atomically(folder.file(spec.part, ".onnx"), graph)
    describe(folder)
    return folder


def describe(folder: ModelFolder) -> None:
    write_atomically(folder.path / MANIFEST, folder.manifest())
    write_atomically(folder.path / "README.md", model_card(folder))
