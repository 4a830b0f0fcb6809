"""Searchable PDF: the original pages, with invisible text on their words."""

from ocr_tf.formats.pdf.document import write_pdf, write_text_only_pdf

__all__ = ["write_pdf", "write_text_only_pdf"]
