"""The shape dictionary of a recognizer that normalises its lines, as a file in the model's folder."""

import zipfile

import numpy as np

from crnn.shapes import ShapeDictionary
from ocr_tf.errors import ModelError
from ocr_tf.files import atomic_path
from ocr_tf.models.folder import ModelFolder

_SUFFIX = ".shapes.npz"


def save_shapes(folder: ModelFolder, dictionary: ShapeDictionary) -> None:
    with atomic_path(folder.file("recognizer", _SUFFIX)) as partial:
        np.savez_compressed(partial, shapes=dictionary.shapes, densities=dictionary.densities)


def load_shapes(folder: ModelFolder) -> ShapeDictionary | None:
    if not folder.recognizer or folder.recognizer.normalisation == "none":
        return None
    path = folder.file("recognizer", _SUFFIX)
    try:
        with np.load(path, allow_pickle=False) as stored:
            return ShapeDictionary(stored["shapes"], stored["densities"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        cause = "not a shape dictionary" if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: {cause}") from error
