"""From runs of words to lines and blocks in reading order."""

from ocr_tf.layout.aligned import aligned_text
from ocr_tf.layout.order import arrange

__all__ = ["aligned_text", "arrange"]
