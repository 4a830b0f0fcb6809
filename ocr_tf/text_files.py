"""Reading a text file that a user names."""

from pathlib import Path

from ocr_tf.datasets.decoding import decode
from ocr_tf.errors import InputError


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
