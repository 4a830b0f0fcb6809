"""Chaining word boxes into lines, and cutting lines into strips that are straight enough to read."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import cv2
import numpy as np
import shapely

from ocr_tf.geometry import quad_sizes
from ocr_tf.pipeline.tuning import Tuning

LONGEST_PIECE = 400
"""In heights. A recognizer's widest crop holds this much without being squeezed."""
_Corners = list[float]
"""A quad's x and y in turn."""
_Box = tuple[float, float, float, float]


class Strip(NamedTuple):
    """Words that are read together. Boxes are left, top, right and bottom along the strip's own axes."""

    axes: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray

    @property
    def bounds(self) -> np.ndarray:
        lefts, tops, rights, bottoms = self.boxes.T.tolist()
        return np.array([min(lefts), min(tops), max(rights), max(bottoms)])


def chain_lines(quads: np.ndarray, tuning: Tuning) -> list[list[int]]:
    """Each word's number once, in lines, in reading direction."""
    if not len(quads):
        return []
    left, right = shapely.STRtree(shapely.polygons(quads)).query(shapely.polygons(reaches(quads, tuning)))
    fits, distances = judge_links(quads, left, right, tuning)
    fitting = np.flatnonzero(fits)

    following: dict[int, int] = {}
    followers: set[int] = set()
    nearest_first = fitting[np.argsort(distances[fitting])]
    for a, b in zip(left[nearest_first].tolist(), right[nearest_first].tolist(), strict=True):
        if a not in following and b not in followers:
            following[a] = b
            followers.add(b)

    lines, unseen = [], set(range(len(quads)))
    # Text around a seal links up into a ring, which has no first word; any will do.
    for word in sorted(unseen, key=followers.__contains__):
        line = []
        while word in unseen:
            unseen.remove(word)
            line.append(word)
            word = following.get(word, -1)
        if line:
            lines.append(line)
    return lines


def reaches(quads: np.ndarray, tuning: Tuning, xp: Any = np) -> np.ndarray:
    """Each box, lengthened to meet any word that may follow it."""
    farthest = tuning.max_gap * tuning.max_height_ratio * quad_sizes(quads, xp)[1]
    return quads + _directions(quads, xp)[:, None] * farthest[:, None, None] * [[0], [1], [1], [0]]


def judge_links(
    quads: np.ndarray, left: np.ndarray, right: np.ndarray, tuning: Tuning, xp: Any = np
) -> tuple[np.ndarray, np.ndarray]:
    """For pairs of words' numbers: whether `right` may follow `left` in a line, and how far off it is."""
    widths, heights = quad_sizes(quads, xp)
    facts = _directions(quads, xp), xp.mean(quads, 1), widths, heights
    along_a, centre_a, width_a, height_a = (xp.take(fact, left, axis=0) for fact in facts)
    along_b, centre_b, width_b, height_b = (xp.take(fact, right, axis=0) for fact in facts)

    # The longer word of a pair knows the line's direction better.
    axis = along_a * width_a[:, None] + along_b * width_b[:, None]
    axis /= xp.linalg.norm(axis, axis=1, keepdims=True) + 1e-9
    offset = centre_b - centre_a
    ahead, aside = xp.sum(offset * axis, 1), abs(offset[:, 1] * axis[:, 0] - offset[:, 0] * axis[:, 1])
    gap = ahead - (width_a + width_b) / 2
    low, high = xp.minimum(height_a, height_b), xp.maximum(height_a, height_b)
    usual = xp.sort(heights)[xp.size(heights) * 3 // 4]
    type_height = xp.where(
        usual < tuning.max_height_ratio * high, xp.clip(usual, high, tuning.max_understatement * high), high
    )
    mark = tuning.mark_width * high
    is_mark = (xp.where(height_a < height_b, width_a, width_b) < mark) & (low < 1.5 * mark)
    fits = (
        (ahead > abs(width_a - width_b) / 2 + tuning.least_advance * low)
        & (gap - xp.where(is_mark, mark, 0.0) < tuning.max_gap * type_height)
        & ((low + high) / 2 - aside > tuning.min_shared_height * low)
        & (xp.sum(along_a * along_b, 1) > math.cos(math.radians(tuning.max_bend_degrees)))
    )
    are_peers = fits & (high < tuning.max_height_ratio * low)
    # Beside a drop cap or a logo, a short word passes for a mark, but it has neighbours of its own size.
    links = xp.where(are_peers, 1.0, 0.0)
    peers = xp.bincount(left, links, xp.size(heights)) + xp.bincount(right, links, xp.size(heights))
    is_lone = xp.take(peers, xp.where(height_a < height_b, left, right)) == 0
    return are_peers | (fits & is_mark & is_lone), gap + aside


def cut_strips(quads: np.ndarray, scores: np.ndarray, tuning: Tuning) -> list[Strip]:
    """One line's words as strips: a bent or long line is halved at a wide gap until its parts are not."""
    return _cut(quads.reshape(-1, 8).tolist(), scores, tuning)


def _cut(words: list[_Corners], scores: np.ndarray, tuning: Tuning) -> list[Strip]:
    """Plain Python, as a line has too few words for NumPy to pay."""
    direction = _mean_direction(words)
    boxes = _boxes_along(words, direction)
    if len(words) == 1:
        return [_strip(boxes, direction, scores)]
    tallest = (
        max(math.hypot(x3 - x0 + x2 - x1, y3 - y0 + y2 - y1) for x0, y0, x1, y1, x2, y2, x3, y3 in words) / 2
    )
    steeper = _unit(direction * complex(1, _slope_of_middles(boxes, tuning.tilt_weight * tallest**3)))
    if _height(others := _boxes_along(words, steeper)) < tuning.slimmer_strip * _height(boxes):
        boxes, direction = others, steeper
    strip, longest = _strip(boxes, direction, scores), tuning.strip_length
    left, top, right, bottom = strip.bounds.tolist()
    straight = bottom - top < tuning.max_strip_swell * tallest
    if straight and right - left < longest * tallest:
        return [strip]
    gaps = strip.boxes[1:, 0] - strip.boxes[:-1, 2]
    cut = int(cut_merits(strip.boxes[1:, 0], gaps, left, right, tallest).argmax()) + 1
    if straight and longest and gaps[cut - 1] < -tuning.max_cut_overlap * tallest:
        return [strip]
    return _cut(words[:cut], scores[:cut], tuning) + _cut(words[cut:], scores[cut:], tuning)


def cut_merits(
    starts: np.ndarray, gaps: np.ndarray, left: float, right: float, tallest: float, xp: Any = np
) -> np.ndarray:
    """Of cutting a strip in the gap before each of `starts`: a wide one near the middle is best."""
    return xp.minimum(gaps / tallest, 0.4) - abs(starts - (left + right) / 2) / (right - left)


def line_pieces(image: np.ndarray, left: float, top: float, right: float, bottom: float) -> np.ndarray:
    """The box of a line as boxes that are short enough to read, cut where the paper is plainest."""
    height, cuts = bottom - top, [left]
    while right - cuts[-1] > LONGEST_PIECE * height:
        start, stop = (round(cuts[-1] + share * LONGEST_PIECE * height) for share in (0.5, 0.75))
        part = image[max(round(top), 0) : math.ceil(bottom), start:stop]
        ink = np.ptp(part, axis=0).sum(1, dtype=np.float32)
        # The blur is wider than a space, so that the middle of the widest gap is the palest place.
        cuts.append(start + int(cv2.GaussianBlur(ink[None], (0, 0), height / 8).argmin()) + 0.5)
    return np.array([[start, top, stop, bottom] for start, stop in pairwise([*cuts, right])])


def lone_strip(quad: np.ndarray) -> Strip:
    """A region to read as it is given, with no doubt that it is text."""
    words = [quad.ravel().tolist()]
    direction = _mean_direction(words)
    return _strip(_boxes_along(words, direction), direction, np.ones(1))


def _strip(boxes: list[_Box], direction: complex, scores: np.ndarray) -> Strip:
    cos, sin = direction.real, direction.imag
    return Strip(np.array([[cos, sin], [-sin, cos]]), np.array(boxes), scores)


def _height(boxes: list[_Box]) -> float:
    _, tops, _, bottoms = zip(*boxes, strict=True)
    return max(bottoms) - min(tops)


def _mean_direction(words: list[_Corners]) -> complex:
    sides = (complex(x1 - x0 + x2 - x3, y1 - y0 + y2 - y3) for x0, y0, x1, y1, x2, y2, x3, y3 in words)
    return _unit(sum(sides, 0j))


def _slope_of_middles(boxes: list[_Box], ridge: float) -> float:
    """Words' own tilts understate a line's skew. Their middles, weighted by length, show what is left."""
    middles = [(right - left, (left + right) / 2, (top + bottom) / 2) for left, top, right, bottom in boxes]
    mean = sum(length * x for length, x, _ in middles) / (sum(length for length, _, _ in middles) + 1e-9)
    spread = sum(length * (x - mean) ** 2 for length, x, _ in middles)
    return sum(length * (x - mean) * y for length, x, y in middles) / (spread + ridge + 1e-9)


def _boxes_along(words: list[_Corners], direction: complex) -> list[_Box]:
    cos, sin, boxes = direction.real, direction.imag, []
    for x0, y0, x1, y1, x2, y2, x3, y3 in words:
        xs = sorted((x0 * cos + y0 * sin, x1 * cos + y1 * sin, x2 * cos + y2 * sin, x3 * cos + y3 * sin))
        ys = sorted((y0 * cos - x0 * sin, y1 * cos - x1 * sin, y2 * cos - x2 * sin, y3 * cos - x3 * sin))
        boxes.append((xs[0], ys[0], xs[3], ys[3]))
    return boxes


def _unit(direction: complex) -> complex:
    return direction / (abs(direction) + 1e-9)


def _directions(quads: np.ndarray, xp: Any) -> np.ndarray:
    along = quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]
    return along / (xp.linalg.norm(along, axis=1, keepdims=True) + 1e-9)
