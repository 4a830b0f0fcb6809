"""CommonMark, with GitHub's tables."""

from ocr_tf.formats.markdown.syntax import write_markdown

__all__ = ["write_markdown"]
