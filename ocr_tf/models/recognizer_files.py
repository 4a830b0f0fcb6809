"""The files beside a recognizer's network: its language model and its shape dictionary."""

import zipfile
from pathlib import Path

import numpy as np

from crnn.language import LanguageModel
from crnn.normalisation import ShapeDictionary
from ocr_tf.errors import ModelError
from ocr_tf.files import atomic_path
from ocr_tf.models.folder import MANIFEST, ModelFolder, open_shipped, shipped_models

_LANGUAGE, _SHAPES = ".language.npz", ".shapes.npz"


def save_language(folder: ModelFolder, language: LanguageModel) -> None:
    write_language(folder.file("recognizer", _LANGUAGE), language)


def write_language(path: Path, language: LanguageModel) -> None:
    # Not compressed, as every start of the reader would pay for that.
    with atomic_path(path) as partial:
        np.savez(partial, symbols=language.symbols, costs=language.costs, successors=language.successors)


def load_language(folder: ModelFolder) -> LanguageModel | None:
    if not (folder.recognizer and folder.recognizer.language_model):
        return None
    if isinstance(lender := folder.recognizer.language_model, str):
        if lender not in shipped_models():
            raise ModelError(
                f"{folder.path / MANIFEST}: language_model: no shipped model is called {lender!r}"
            )
        folder = open_shipped(lender)
    return read_language(folder.file("recognizer", _LANGUAGE))


def read_language(path: Path) -> LanguageModel:
    try:
        with np.load(path, allow_pickle=False) as stored:
            return LanguageModel(str(stored["symbols"]), stored["costs"], stored["successors"])
    except (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile) as error:
        cause = "not a language model" if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: {cause}") from error


def save_shapes(folder: ModelFolder, dictionary: ShapeDictionary) -> None:
    with atomic_path(folder.file("recognizer", _SHAPES)) as partial:
        np.savez_compressed(partial, shapes=dictionary.shapes, densities=dictionary.densities)


def load_shapes(folder: ModelFolder) -> ShapeDictionary | None:
    if not folder.recognizer or folder.recognizer.normalisation == "none":
        return None
    path = folder.file("recognizer", _SHAPES)
    try:
        with np.load(path, allow_pickle=False) as stored:
            return ShapeDictionary(stored["shapes"], stored["densities"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        cause = "not a shape dictionary" if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: {cause}") from error
