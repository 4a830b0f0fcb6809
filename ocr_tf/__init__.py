"""Read the text in photos, screenshots and scans."""

from ocr_tf.errors import InputError, ModelError, OcrError
from ocr_tf.results import Block, Character, Document, Line, Page, Word

__version__ = "0.1.0"

__all__ = ["Block", "Character", "Document", "InputError", "Line", "ModelError", "OcrError", "Page", "Word"]
