"""Read the text in photos, screenshots and scans."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ocr_tf.errors import InputError, ModelError, OcrError
from ocr_tf.results import Block, Box, Cell, Character, Document, Line, Page, PageWarning, Table, Word

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon
    from ocr_tf.formats import load_json
    from ocr_tf.reader import Reader, read

__version__ = "0.1.0"

__all__ = [
    "Block",
    "Box",
    "Cell",
    "Character",
    "Document",
    "InputError",
    "Lexicon",
    "Line",
    "ModelError",
    "OcrError",
    "Page",
    "PageWarning",
    "Reader",
    "Table",
    "Word",
    "load_json",
    "read",
]

# Imported on first use, so that `ocr-tf --help` and scoring do not wait for OpenCV.
_HOMES = {
    "Lexicon": "crnn.lexicon",
    "Reader": "ocr_tf.reader",
    "load_json": "ocr_tf.formats",
    "read": "ocr_tf.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
