"""Results as text, JSON, TSV, hOCR, ALTO, PAGE and searchable PDF. A writer is imported when it is used."""

from ocr_tf.formats.catalogue import Format
from ocr_tf.formats.json_lines import load_json
from ocr_tf.formats.writing import write

__all__ = ["Format", "load_json", "write"]
