"""A recognizer's language model, as a file in the model's folder."""

import zipfile

import numpy as np

from crnn.language import LanguageModel
from ocr_tf.errors import ModelError
from ocr_tf.files import atomic_path
from ocr_tf.models.folder import ModelFolder

_SUFFIX = ".language.npz"


def save_language(folder: ModelFolder, language: LanguageModel) -> None:
    # Not compressed, as every start of the reader would pay for that.
    with atomic_path(folder.file("recognizer", _SUFFIX)) as partial:
        np.savez(partial, symbols=language.symbols, costs=language.costs, successors=language.successors)


def load_language(folder: ModelFolder) -> LanguageModel | None:
    if not (folder.recognizer and folder.recognizer.language_model):
        return None
    path = folder.file("recognizer", _SUFFIX)
    try:
        with np.load(path, allow_pickle=False) as stored:
            return LanguageModel(str(stored["symbols"]), stored["costs"], stored["successors"])
    except (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile) as error:
        cause = "not a language model" if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: {cause}") from error
