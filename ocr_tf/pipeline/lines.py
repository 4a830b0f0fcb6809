"""Chaining word boxes into lines, and cutting lines into strips that are straight enough to read."""

from typing import NamedTuple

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
    widths, heights = quad_sizes(quads)
    centres, along = quads.mean(1), _directions(quads)
    farthest = tuning.max_gap * tuning.max_height_ratio * heights
    reach = quads + along[:, None] * farthest[:, None, None] * [[0], [1], [1], [0]]
    left, right = shapely.STRtree(shapely.polygons(quads)).query(shapely.polygons(reach))

    # The longer word of a pair knows the line's direction better.
    axis = along[left] * widths[left, None] + along[right] * widths[right, None]
    axis /= np.linalg.norm(axis, axis=1, keepdims=True) + 1e-9
    offset = centres[right] - centres[left]
    ahead, aside = (offset * axis).sum(1), np.abs(offset[:, 1] * axis[:, 0] - offset[:, 0] * axis[:, 1])
    gap = ahead - (widths[left] + widths[right]) / 2
    low, high = np.minimum(heights[left], heights[right]), np.maximum(heights[left], heights[right])
    usual = np.sort(heights)[len(heights) * 3 // 4] if len(heights) else 0
    type_height = np.where(
        usual < tuning.max_height_ratio * high, np.clip(usual, high, tuning.max_understatement * high), high
    )
    fitting = np.flatnonzero(
        (ahead > np.maximum(widths[left], widths[right]) / 2)
        & (gap < tuning.max_gap * type_height)
        & ((low + high) / 2 - aside > tuning.min_shared_height * low)
        & (high < tuning.max_height_ratio * low)
        & ((along[left] * along[right]).sum(1) > np.cos(np.radians(tuning.max_bend_degrees)))
    )

    following: dict[int, int] = {}
    followers: set[int] = set()
    nearest_first = fitting[np.argsort((gap + aside)[fitting])]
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


def cut_strips(quads: np.ndarray, scores: np.ndarray, tuning: Tuning) -> list[Strip]:
    """One line's words as strips: a bent or long line is halved at a wide gap until its parts are not."""
    strip, longest = _strip(quads, scores), tuning.strip_length
    left, top, right, bottom = strip.bounds
    tallest = quad_sizes(quads)[1].max()
    straight = bottom - top < tuning.max_strip_swell * tallest
    if len(quads) == 1 or (straight and right - left < longest * tallest):
        return [strip]
    gaps = strip.boxes[1:, 0] - strip.boxes[:-1, 2]
    off_centre = np.abs(strip.boxes[1:, 0] - (left + right) / 2) / (right - left)
    cut = int(np.argmax(np.minimum(gaps / tallest, 0.4) - off_centre)) + 1
    if straight and longest and gaps[cut - 1] < -tuning.max_cut_overlap * tallest:
        return [strip]
    return cut_strips(quads[:cut], scores[:cut], tuning) + cut_strips(quads[cut:], scores[cut:], tuning)


def lone_strip(quad: np.ndarray) -> Strip:
    """A region to read as it is given, with no doubt that it is text."""
    return _strip(quad[None], np.ones(1))


def _strip(quads: np.ndarray, scores: np.ndarray) -> Strip:
    along = (quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]).sum(0)
    cos, sin = along / (np.hypot(*along) + 1e-9)
    axes = np.array([[cos, sin], [-sin, cos]])
    projected = quads @ axes.T
    return Strip(axes, np.concatenate([projected.min(1), projected.max(1)], axis=1), scores)


def _directions(quads: np.ndarray) -> np.ndarray:
    along = quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]
    return along / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-9)
