"""Estimated character boxes, for printed pages that are labelled by word."""

import unicodedata
from functools import cache
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import ImageFont

from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.samples import Region

_SNAP = 0.35
"""How far a cut may move to a gap in the ink, in mean widths of a character."""


def estimate_characters(image: np.ndarray, word: Region) -> list[Region]:
    """Cut by the characters' usual widths, as the paper does, and then fit the cuts and boxes to the ink."""
    width, height = (max(round(float(side)), 2) for side in quad_sizes(word.quad))
    grey = cv2.cvtColor(rectify(image, word.quad, width, height), cv2.COLOR_RGB2GRAY)
    level = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[0]
    ink = grey <= level + 0.2 * (np.percentile(grey, 90) - level)
    profile = (float(grey.max()) - grey).sum(0)
    inked = np.flatnonzero(ink.any(0))
    span = inked[0], inked[-1] + 1
    # The print may be proportional or, as on most receipts, not: the ink decides.
    guesses = np.array([_usual_width(c) for c in word.text]), np.ones(len(word.text))
    _, cuts = min(
        (_fitted_cuts(widths, span, profile / (profile.max() + 1)) for widths in guesses),
        key=lambda fit: fit[0],
    )

    boxes = []
    for left, right in zip(cuts, np.maximum(cuts[1:], cuts[:-1] + 1), strict=False):
        rows, columns = np.nonzero(ink[:, left:right])
        tight = len(rows) and [left + columns.min(), rows.min(), left + columns.max() + 1, rows.max() + 1]
        boxes.append(tight or [left, 0, right, height])
    quads = transform(
        box_quads(np.array(boxes)), homography(box_quads(np.array([0, 0, width, height])), word.quad)
    )
    return list(map(Region, quads, word.text))


def _fitted_cuts(widths: np.ndarray, span: tuple[int, int], profile: np.ndarray) -> tuple[float, np.ndarray]:
    expected = span[0] + (span[1] - span[0]) * widths.cumsum()[:-1] / widths.sum()
    strayed = (np.arange(len(profile)) + 0.5 - expected[:, None]) / (
        _SNAP * (span[1] - span[0]) / len(widths)
    )
    costs = profile + 0.15 * strayed**2
    return float(costs.min(1).sum()), np.array([span[0], *np.sort(costs.argmin(1)), span[1]])


@cache
def _usual_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 100.0
    return max(sum(font.getlength(character) for font in _fonts()) / 2, 10)


@cache
def _fonts() -> list[ImageFont.FreeTypeFont]:
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return [ImageFont.truetype(folder / name, 100) for name in ("DejaVuSans.ttf", "STIXGeneral.ttf")]
