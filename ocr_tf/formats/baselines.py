"""Where a line's letters stand, estimated from its words' boxes and from which of their letters descend."""

import math
import unicodedata
from statistics import fmean, median

from ocr_tf.formats.geometry import direction
from ocr_tf.results import Line, Point, Word

_DESCENDING = frozenset("gjpqyQþµ()[]{}|@друфцщДЦЩβγζημξρςφχψ\u0326\u0327\u0328\u0323")
_SHORT = frozenset("acegmnopqrsuvwxyzµ.,:;-авгдежзиклмнопрстухцчшщъыьэюя")
_DESCENT, _ASCENT, _X_HEIGHT = 0.2, 0.74, 0.52
"""In ems, as in most text faces."""
_SHORTEST_FIT = 4
"""In heights. Words closer together than this say less of the slope than their own tilt does."""


def baseline(line: Line) -> tuple[Point, Point]:
    """A straight line from where the text starts to where it ends, within `line.quad`."""
    quad = line.quad
    angle = math.radians(direction(quad))
    cos, sin = math.cos(angle), math.sin(angle)

    def level(point: Point) -> Point:
        return point[0] * cos + point[1] * sin, point[1] * cos - point[0] * sin

    (left, top), (right, bottom) = level(quad[0]), level(quad[2])
    # Dashes, quotes and bullets float.
    standing = [word for word in line.words if any(map(str.isalnum, word.text))] or line.words
    feet = [level(_foot(word)) for word in standing]
    reach = _SHORTEST_FIT * max(math.dist(word.quad[0], word.quad[3]) for word in standing)
    pairs = zip(feet, feet[(len(feet) + 1) // 2 :], strict=False)
    slopes = [(v1 - v0) / (u1 - u0) for (u0, v0), (u1, v1) in pairs if u1 - u0 > reach]
    slope = median(slopes) if slopes else 0.0
    offset = median(v - slope * u for u, v in feet)

    def point(u: float) -> Point:
        v = min(max(offset + slope * u, top), bottom)
        return u * cos - v * sin, u * sin + v * cos

    return point(left), point(right)


def _foot(word: Word) -> Point:
    """The point of the baseline under the word's middle."""
    letters = set(unicodedata.normalize("NFD", word.text))
    rise = _X_HEIGHT if letters <= _SHORT else _ASCENT
    share = _DESCENT / (_DESCENT + rise) if letters & _DESCENDING else 0.0
    x, y = (
        share * fmean(corner[axis] for corner in word.quad[:2])
        + (1 - share) * fmean(corner[axis] for corner in word.quad[2:])
        for axis in (0, 1)
    )
    return x, y
