"""Quads as the whole pixels within the page that most formats ask for."""

import math
from typing import NamedTuple

from ocr_tf.results import Page, Quad


class Box(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top


def corners(quad: Quad, page: Page) -> list[tuple[int, int]]:
    return [(min(max(round(x), 0), page.width), min(max(round(y), 0), page.height)) for x, y in quad]


def bounding_box(quad: Quad, page: Page) -> Box:
    xs, ys = zip(*corners(quad, page), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def points_text(quad: Quad, page: Page) -> str:
    return " ".join(f"{x},{y}" for x, y in corners(quad, page))


def direction(quad: Quad) -> float:
    """Degrees by which the text is turned clockwise."""
    return math.degrees(math.atan2(quad[1][1] - quad[0][1], quad[1][0] - quad[0][0]))
