"""A page's tables and the role of each block, from its words' places and its ruling lines."""

from ocr_tf.layout.structure.page import find_structure
from ocr_tf.layout.structure.unread import Recognise

__all__ = ["Recognise", "find_structure"]
