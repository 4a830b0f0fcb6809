"""Quads as the whole pixels within the page that most formats ask for."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ocr_tf.results import Page, Point, Quad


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


def corners(points: Iterable[Point], page: Page) -> list[tuple[int, int]]:
    return [(min(max(round(x), 0), page.width), min(max(round(y), 0), page.height)) for x, y in points]


def bounding_box(quad: Quad, page: Page) -> Box:
    xs, ys = zip(*corners(quad, page), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def points_text(points: Iterable[Point], page: Page) -> str:
    return " ".join(f"{x},{y}" for x, y in corners(points, page))


def direction(quad: Sequence[Point]) -> float:
    """Degrees by which the text of a quad or a baseline is turned clockwise."""
    return math.degrees(math.atan2(quad[1][1] - quad[0][1], quad[1][0] - quad[0][0]))
