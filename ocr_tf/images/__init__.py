"""Turning the files people have into pages of RGB pixels, as a viewer shows them."""

from ocr_tf.images.pages import PageFile, PageImage, PageSelection, load_image, open_pages
from ocr_tf.images.sources import Source

__all__ = ["PageFile", "PageImage", "PageSelection", "Source", "load_image", "open_pages"]
