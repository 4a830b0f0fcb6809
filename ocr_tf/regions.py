"""Reading a part of a page, with results in the whole page's coordinates."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ocr_tf.errors import InputError
from ocr_tf.images import PageImage
from ocr_tf.images.sources import printable
from ocr_tf.results import Page


def read_region(
    image: PageImage, region: tuple[int, int, int, int], read: Callable[[PageImage], Page]
) -> Page:
    """What overhangs the page is cut off."""
    (left, top, right, bottom), (height, width) = region, image.pixels.shape[:2]
    if left >= width or top >= height:
        place = f"{printable(image.source)}, page {image.number}"
        raise InputError(f"{place}: the region lies outside the page, which is {width} by {height} pixels")
    text = image.text and image.text.moved(-left, -top)
    page = read(replace(image, pixels=image.pixels[top:bottom, left:right].copy(), text=text))
    return replace(_moved(page, left, top), width=width, height=height)


def _moved(result: Any, across: int, down: int) -> Any:
    """With every `quad` in it moved, at any depth."""
    if isinstance(result, tuple):
        return tuple(_moved(part, across, down) for part in result)
    if not is_dataclass(result) or isinstance(result, type):
        return result
    parts = {field.name: _moved(getattr(result, field.name), across, down) for field in fields(result)}
    if "quad" in parts:
        parts["quad"] = tuple((round(x + across, 1), round(y + down, 1)) for x, y in parts["quad"])
    return replace(result, **parts)
