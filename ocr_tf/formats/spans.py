"""Where words stand, in a measure that holds from one page to the next."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ocr_tf.formats.struck import marked
from ocr_tf.results import Page, Quad, Word


class Span(NamedTuple):
    """Along and across the upright text, from the page's middle, in shares of its longer side."""

    left: float
    right: float
    y: float
    height: float
    text: str = ""
    confidence: float = 1.0
    key: int = 0
    """Tells which of the page's words it is."""

    def shifted(self, by: float) -> "Span":
        return Span(self.left + by, self.right + by, *self[2:])


def place(quad: Quad, page: Page) -> tuple[float, float, float, float]:
    cos, sin = math.cos(math.radians(page.angle)), math.sin(math.radians(page.angle))
    size, x0, y0 = max(page.width, page.height, 1), page.width / 2, page.height / 2
    along = [(x - x0) * cos + (y - y0) * sin for x, y in quad]
    across = [(y - y0) * cos - (x - x0) * sin for x, y in quad]
    return min(along) / size, max(along) / size, sum(across) / 4 / size, math.dist(quad[0], quad[3]) / size


def spans(words: Iterable[Word], page: Page) -> list[Span]:
    return [Span(*place(w.quad, page), marked(w), w.confidence, id(w)) for w in words if w.text]


def depth(word: Span, page: Page) -> float:
    """From 0 at the top of the upright page to 1 at its bottom."""
    turn = math.radians(page.angle)
    height = abs(page.height * math.cos(turn)) + abs(page.width * math.sin(turn))
    return 0.5 + word.y * max(page.width, page.height) / max(height, 1)


def height_of(words: Iterable[Span]) -> float:
    """Of the type, which signs and short letters understate."""
    heights = sorted(word.height for word in words)
    return heights[len(heights) * 3 // 4] if heights else 0.0


def text_of(words: Iterable[Span]) -> str:
    return " ".join(word.text for word in words)


def levels(words: list[Span]) -> list[list[Span]]:
    """Lines right across the page, whatever blocks their words are in."""
    found: list[list[Span]] = []
    reach = 0.6 * height_of(words)
    for word in sorted(words, key=lambda word: word.y):
        if not found or word.y - found[-1][len(found[-1]) // 2].y > reach:
            found.append([])
        found[-1].append(word)
    return [sorted(line) for line in found]
