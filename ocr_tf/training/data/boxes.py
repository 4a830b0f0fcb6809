"""The word and character boxes of real pages, estimated from the ink where the labels are coarser."""

import unicodedata
from functools import cache
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import ImageFont

from ocr_tf.errors import InputError
from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.samples import Region, Sample
from ocr_tf.training.data.sources import TrainingData

_SNAP = 0.35
"""How far a cut may move to a gap in the ink, in mean widths of a character."""


class WordBoxes:
    def __init__(self, data: TrainingData) -> None:
        self._data = data
        self._words: dict[Sample, list[Region]] = {}
        for samples, dataset in zip(data.datasets, data.recipe.datasets, strict=True):
            if not any(sample.words or sample.lines for sample in samples):
                raise InputError(
                    f"{dataset.path}: a {data.recipe.part} needs boxes, and this data set has none"
                )

    def of(self, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
        return as_arrays(self.regions(sample))

    def regions(self, sample: Sample) -> list[Region]:
        if sample not in self._words:
            image = self._data.pixels(sample)
            self._words[sample] = sample.words or [
                w for line in sample.lines for w in split_into_words(image, line)
            ]
        return self._words[sample]


def as_arrays(words: list[Region]) -> tuple[np.ndarray, np.ndarray]:
    """The quads, and which of them are don't-care."""
    quads = np.array([word.quad for word in words], float).reshape(-1, 4, 2)
    return quads, np.array([word.ignore for word in words], bool)


def split_into_words(image: np.ndarray, phrase: Region) -> list[Region]:
    """Cut at the widest gaps in the ink; a phrase whose gaps do not fit its text becomes don't-care."""
    words, unsure = phrase.text.split(), [Region(phrase.quad, ignore=True)]
    width, height = (round(float(side)) for side in quad_sizes(phrase.quad))
    if phrase.ignore or not words or min(width, height) < 4:
        return unsure
    grey = cv2.cvtColor(rectify(image, phrase.quad, width, height), cv2.COLOR_RGB2GRAY)
    level = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[0]
    ink = grey <= level + 0.25 * (np.percentile(grey, 90) - level)
    columns = np.flatnonzero(ink[height // 6 : height - height // 8].any(0))
    if len(columns) <= len(words):
        return unsure

    gaps = np.diff(columns)
    widest = np.argsort(-gaps, kind="stable")
    cuts = np.sort(widest[: len(words) - 1])
    if len(cuts) and gaps[cuts].min() < 0.2 * height:
        return unsure
    lefts, rights = columns[np.r_[0, cuts + 1]], columns[np.r_[cuts, -1]] + 1
    pitch = (rights[-1] - lefts[0]) / len(" ".join(words))
    lengths = np.array([len(word) for word in words])
    if (np.abs((rights - lefts) / pitch - lengths) > 0.9 + 0.15 * lengths).any():
        return unsure

    regions, matrix = [], homography(box_quads(np.array([0, 0, width, height])), phrase.quad)
    for text, left, right in zip(words, lefts, rights, strict=True):
        rows = np.flatnonzero(ink[:, left:right].any(1))
        box = np.array([left, min(rows[0], 0.35 * height), right, max(rows[-1] + 1, 0.7 * height)])
        regions.append(Region(transform(box_quads(box), matrix), text))
    return regions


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
