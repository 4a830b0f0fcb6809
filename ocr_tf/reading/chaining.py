"""Chaining word boxes into lines, and cutting lines into strips that are straight enough to read."""

from typing import NamedTuple

import numpy as np
import shapely

from ocr_tf.geometry import quad_sizes

MAX_GAP = 1.2
"""In text heights."""
MAX_UNDERSTATEMENT = 1.5
"""A word without ascenders and descenders, as most are in Russian, is this much lower than its type."""
MIN_SHARED_HEIGHT = 0.55
MAX_HEIGHT_RATIO = 2.1
MAX_BEND = np.radians(15)
MAX_STRIP_SWELL = 1.3
STRIP_LENGTH = 24
MAX_CUT_OVERLAP = 0.25
"""A line is not cut for its length where boxes overlap by more, as both parts would read what they share."""


class Strip(NamedTuple):
    """Words that are read together. Boxes are left, top, right and bottom along the strip's own axes."""

    axes: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray

    @property
    def bounds(self) -> np.ndarray:
        return np.concatenate([self.boxes[:, :2].min(0), self.boxes[:, 2:].max(0)])


def chain_lines(quads: np.ndarray) -> list[list[int]]:
    """Each word's number once, in lines, in reading direction."""
    widths, heights = quad_sizes(quads)
    centres, along = quads.mean(1), _directions(quads)
    reach = quads + along[:, None] * (MAX_GAP * MAX_HEIGHT_RATIO * heights)[:, None, None] * [
        [0],
        [1],
        [1],
        [0],
    ]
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
        usual < MAX_HEIGHT_RATIO * high, np.clip(usual, high, MAX_UNDERSTATEMENT * high), high
    )
    fitting = np.flatnonzero(
        (ahead > np.maximum(widths[left], widths[right]) / 2)
        & (gap < MAX_GAP * type_height)
        & ((low + high) / 2 - aside > MIN_SHARED_HEIGHT * low)
        & (high < MAX_HEIGHT_RATIO * low)
        & ((along[left] * along[right]).sum(1) > np.cos(MAX_BEND))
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


def cut_strips(quads: np.ndarray, scores: np.ndarray, longest: float = STRIP_LENGTH) -> list[Strip]:
    """One line's words as strips: a bent or long line is halved at a wide gap until its parts are not."""
    along = (quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]).sum(0)
    cos, sin = along / (np.hypot(*along) + 1e-9)
    axes = np.array([[cos, sin], [-sin, cos]])
    projected = quads @ axes.T
    strip = Strip(axes, np.concatenate([projected.min(1), projected.max(1)], axis=1), scores)
    left, top, right, bottom = strip.bounds
    tallest = quad_sizes(quads)[1].max()
    straight = bottom - top < MAX_STRIP_SWELL * tallest
    if len(quads) == 1 or (straight and right - left < longest * tallest):
        return [strip]
    gaps = strip.boxes[1:, 0] - strip.boxes[:-1, 2]
    off_centre = np.abs(strip.boxes[1:, 0] - (left + right) / 2) / (right - left)
    cut = int(np.argmax(np.minimum(gaps / tallest, 0.4) - off_centre)) + 1
    if straight and longest and gaps[cut - 1] < -MAX_CUT_OVERLAP * tallest:
        return [strip]
    return cut_strips(quads[:cut], scores[:cut], longest) + cut_strips(quads[cut:], scores[cut:], longest)


def lone_strip(quad: np.ndarray) -> Strip:
    """A region to read as it is given, with no doubt that it is text."""
    return cut_strips(quad[None], np.ones(1))[0]


def _directions(quads: np.ndarray) -> np.ndarray:
    along = quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]
    return along / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-9)
