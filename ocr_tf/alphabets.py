"""Alphabet files: characters in any order, over any number of lines. The space is always included."""

from pathlib import Path

from crnn.alphabet import Alphabet
from ocr_tf.errors import InputError
from ocr_tf.resources import DATA
from ocr_tf.text_files import read_text


def load_alphabet(name: str, folder: Path = Path()) -> Alphabet:
    """A shipped alphabet by its name, or else a file, relative to `folder`."""
    shipped = DATA / "alphabets" / f"{name}.txt"
    path = shipped if name.isidentifier() and shipped.is_file() else folder / name
    if not (characters := "".join(read_text(path).split())):
        raise InputError(f"{path}: the alphabet is empty")
    return Alphabet(" " + characters)
