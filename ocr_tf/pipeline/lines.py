"""Chaining word boxes into lines, and cutting lines into strips that are straight enough to read."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from ocr_tf.geometry import quad_sizes
from ocr_tf.pipeline.tuning import Tuning


class Strip(NamedTuple):
    """Words that are read together. Boxes are left, top, right and bottom along the strip's own axes."""

    axes: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray

    @property
    def bounds(self) -> np.ndarray:
        return np.concatenate([self.boxes[:, :2].min(0), self.boxes[:, 2:].max(0)])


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
        & (is_mark | (high < tuning.max_height_ratio * low))
        & (xp.sum(along_a * along_b, 1) > math.cos(math.radians(tuning.max_bend_degrees)))
    )
    return fits, gap + aside


def cut_strips(quads: np.ndarray, scores: np.ndarray, tuning: Tuning) -> list[Strip]:
    """One line's words as strips: a bent or long line is halved at a wide gap until its parts are not."""
    strip, longest = _strip(quads, scores), tuning.strip_length
    left, top, right, bottom = strip.bounds
    tallest = quad_sizes(quads)[1].max()
    straight = bottom - top < tuning.max_strip_swell * tallest
    if len(quads) == 1 or (straight and right - left < longest * tallest):
        return [strip]
    gaps = strip.boxes[1:, 0] - strip.boxes[:-1, 2]
    cut = int(np.argmax(cut_merits(strip.boxes[1:, 0], gaps, left, right, tallest))) + 1
    if straight and longest and gaps[cut - 1] < -tuning.max_cut_overlap * tallest:
        return [strip]
    return cut_strips(quads[:cut], scores[:cut], tuning) + cut_strips(quads[cut:], scores[cut:], tuning)


def cut_merits(
    starts: np.ndarray, gaps: np.ndarray, left: float, right: float, tallest: float, xp: Any = np
) -> np.ndarray:
    """Of cutting a strip in the gap before each of `starts`: a wide one near the middle is best."""
    return xp.minimum(gaps / tallest, 0.4) - abs(starts - (left + right) / 2) / (right - left)


def lone_strip(quad: np.ndarray) -> Strip:
    """A region to read as it is given, with no doubt that it is text."""
    return _strip(quad[None], np.ones(1))


def _strip(quads: np.ndarray, scores: np.ndarray) -> Strip:
    along = (quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]).sum(0)
    cos, sin = along / (np.hypot(*along) + 1e-9)
    axes = np.array([[cos, sin], [-sin, cos]])
    projected = quads @ axes.T
    return Strip(axes, np.concatenate([projected.min(1), projected.max(1)], axis=1), scores)


def _directions(quads: np.ndarray, xp: Any) -> np.ndarray:
    along = quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]
    return along / (xp.linalg.norm(along, axis=1, keepdims=True) + 1e-9)
