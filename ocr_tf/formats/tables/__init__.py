"""What the writers share about tables: their words, signs and values, and how they run on over pages."""

from ocr_tf.formats.tables.cells import cell_blocks, rows_of, with_tables
from ocr_tf.formats.tables.joining import whole_tables

__all__ = ["cell_blocks", "rows_of", "whole_tables", "with_tables"]
