"""Results as text, JSON, TSV, hOCR, ALTO, PAGE and searchable PDF. A writer is imported when it is used."""

from ocr_tf.formats.json_lines import load_json
from ocr_tf.formats.writing import Format, write

__all__ = ["Format", "load_json", "write"]
