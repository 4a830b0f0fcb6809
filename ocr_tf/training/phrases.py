"""Word boxes for printed pages that are labelled by phrase or line."""

import cv2
import numpy as np

from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.samples import Region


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
