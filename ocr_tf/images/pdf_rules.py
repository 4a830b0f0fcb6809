"""Drawn lines that belong to a PDF's text: those that strike it out, and TeX's underscores.

They are found in the page as it looks without its text, so it does not matter what draws them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ocr_tf.images.pdf_characters import JOINED, SPACE, level, level_origins
from ocr_tf.images.pdf_visibility import EM, LEAST_CONTRAST, SHOWN, Sight

_THICKEST, _SHORTEST = EM // 5, EM // 5
_MOST_RULES = 2000
"""A photograph may seem to have more."""
# In ems. Heights are above the baseline.
_STRIKE_HEIGHTS, _UNDERSCORE_HEIGHTS = (0.14, 0.55), (-0.05, 0.09)
_UNDERSCORE_PITCH, _WIDEST_KERN = 0.38, 0.2
_LEAST_STRUCK_SHARE = 0.6
"""Of a line's length. A table's rule or a chart's grid runs on beyond any word that it crosses."""


class Rules(NamedTuple):
    struck: np.ndarray
    """For each character."""
    merged: np.ndarray
    """For each: whether it is a flat one, such as a minus, that lies in a line through or under its word."""
    underscores: list[tuple[int, np.ndarray, bool]]
    """The index before which each belongs, its character, and whether the one at that index joins it."""


def find_rules(characters: np.ndarray, sight: Sight) -> Rules:
    found = Rules(np.zeros(len(characters), bool), np.zeros(len(characters), bool), [])
    shows, ems = sight.states == SHOWN, characters["em"]
    inks, rooms = (level(characters[name], characters["angle"]) for name in ("box", "room"))
    middles, baselines = (inks[:, 0] + inks[:, 2]) / 2, level_origins(characters).imag
    for angle, box in _thin_lines(sight, set(characters["angle"][shows].tolist())):
        left, top, right, bottom = level(box[None], angle)[0]
        heights = (baselines - (top + bottom) / 2) / ems
        row = np.flatnonzero((characters["angle"] == angle) & (heights > -0.3) & (heights < 0.6))
        crossed = row[(left < middles[row]) & (middles[row] < right)]
        if (seen := crossed[shows[crossed]]).size:
            slack = 0.06 * ems[crossed]
            found.merged[crossed] |= (top - slack < inks[crossed, 1]) & (inks[crossed, 3] < bottom + slack)
            through = crossed[_within(heights[crossed], _STRIKE_HEIGHTS)]
            covered = np.minimum(
                np.diff(np.sort(middles[through]), prepend=left, append=right), 1.5 * ems[seen[0]]
            )
            if len(through) and covered.sum() > _LEAST_STRUCK_SHARE * (right - left):
                found.struck[through] = True
        elif not crossed.size:
            row = row[shows[row] & _within(heights[row], _UNDERSCORE_HEIGHTS) & (right - left < ems[row])]
            before = row[np.abs(left - rooms[row, 2]) < _WIDEST_KERN * ems[row]]
            after = row[np.abs(rooms[row, 0] - right) < _WIDEST_KERN * ems[row]]
            if before.size or after.size:
                mark = characters[before[-1] if before.size else after[0]].copy()
                mark["code"], mark["box"], mark["room"] = ord("_"), box, box
                for number in range(round((right - left) / mark["em"] / _UNDERSCORE_PITCH)):
                    mark["parting"] = JOINED if before.size or number else SPACE
                    index = before[-1] + 1 if before.size else after[0]
                    found.underscores.append((index, mark.copy(), index in after))
    return found


def _within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (limits[0] < values) & (values < limits[1])


def _thin_lines(sight: Sight, angles: set[float]) -> Iterator[tuple[float, np.ndarray]]:
    """The box of each line that runs the way of some text, with that text's angle."""
    for angle in angles & {0, 90, 180, -90, -180}:
        ground = cv2.transpose(sight.ground) if angle % 180 else sight.ground
        if len(ground) <= 2 * _THICKEST:
            continue
        step = cv2.absdiff(ground[_THICKEST:], ground[:-_THICKEST])
        contrast = cv2.min(step[_THICKEST:], step[:-_THICKEST])
        thin = cv2.threshold(contrast, 3 * LEAST_CONTRAST, 255, cv2.THRESH_BINARY)[1]
        outlines = cv2.findContours(thin, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=(0, _THICKEST))[0]
        lines = [box for box in map(cv2.boundingRect, outlines) if box[2] >= max(_SHORTEST, 2 * box[3])]
        for x, y, width, height in sorted(lines, key=lambda box: box[3] / box[2])[:_MOST_RULES]:
            box = (y, x, y + height, x + width) if angle % 180 else (x, y, x + width, y + height)
            yield angle, np.divide(box, sight.zoom)
