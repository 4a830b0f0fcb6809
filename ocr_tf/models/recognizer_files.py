"""The files beside a recognizer's network: its language model and its shape dictionary."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from crnn.alphabet import TWINS, Alphabet
from crnn.language import LanguageModel
from crnn.normalisation import ShapeDictionary
from ocr_tf.errors import ModelError
from ocr_tf.files import atomic_path
from ocr_tf.models.folder import MANIFEST, ModelFolder, open_shipped, shipped_models

_LANGUAGE, _SHAPES = ".language.npz", ".shapes.npz"
_MOST_COMPRESSED = 2_000_000
"""Entries of a language model. A larger one would slow down every start of the reader."""


def save_language(folder: ModelFolder, language: LanguageModel) -> None:
    write_language(folder.file("recognizer", _LANGUAGE), language)
    for script in TWINS:
        if script in language.others:
            write_language(_script_file(folder, script), language.others[script])
        else:
            _script_file(folder, script).unlink(missing_ok=True)


def _script_file(folder: ModelFolder, script: str) -> Path:
    return folder.file("recognizer", f".{script}{_LANGUAGE}")


def write_language(path: Path, language: LanguageModel) -> None:
    save = np.savez_compressed if language.costs.size < _MOST_COMPRESSED else np.savez
    with atomic_path(path) as partial:
        save(partial, symbols=language.symbols, costs=language.costs, successors=language.successors)


def load_language(folder: ModelFolder) -> LanguageModel | None:
    if not (folder.recognizer and folder.recognizer.language_model):
        return None
    holders, scripts = [folder], Alphabet(folder.recognizer.alphabet).shared
    if isinstance(lender := folder.recognizer.language_model, str):
        if lender not in shipped_models():
            raise ModelError(
                f"{folder.path / MANIFEST}: language_model: no shipped model is called {lender!r}"
            )
        holders.insert(0, open_shipped(lender).holding("recognizer"))
    # A folder's own table for a script wins over its lender's.
    files = {s: path for holder in holders for s in scripts if (path := _script_file(holder, s)).is_file()}
    others = {script: read_language(path) for script, path in files.items()}
    return replace(read_language(holders[0].file("recognizer", _LANGUAGE)), others=others)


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
