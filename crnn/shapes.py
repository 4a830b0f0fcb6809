"""Breuel's dictionary of connected-component shapes, each with where its baseline and x-line tend to lie."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

FREQUENCIES = 6
"""A shape is described by its lowest cosine frequencies each way, which do not alias on thin strokes."""
ASPECT_WEIGHT = 0.5
MIN_AREA = 6
BINS, FIRST_BIN, BIN_SIZE = 100, -1.5, 0.04
"""The densities span from 1.5 heights of a shape above its top to 1.5 below its bottom."""
_CLUSTERS = 192
_ROUNDS = 12


class Components(NamedTuple):
    boxes: np.ndarray
    """Left, top, width and height."""
    descriptions: np.ndarray


class LabelledLine(NamedTuple):
    pixels: np.ndarray
    baseline: np.ndarray
    """Two or more (x, y) points, from left to right."""
    x_height: float


class ShapeDictionary(NamedTuple):
    shapes: np.ndarray
    densities: np.ndarray
    """[shapes, 2, BINS], of the baseline and the x-line. The shape of o and O has two peaks."""

    def nearest(self, descriptions: np.ndarray) -> np.ndarray:
        return _nearest(self.shapes, descriptions)


def ink_of(pixels: np.ndarray) -> np.ndarray:
    """Whichever side of Otsu's threshold the top and bottom rows have less of."""
    light = cv2.threshold(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), 0, 1, cv2.THRESH_OTSU)[1]
    return 1 - light if light[[0, -1]].mean() > 0.5 else light


def find_components(ink: np.ndarray) -> Components:
    count, labels, stats, _ = cv2.connectedComponentsWithStats(ink, connectivity=8)
    rows, columns = np.nonzero(labels)
    order = np.argsort(labels[rows, columns], kind="stable")
    rows, columns, boxes, areas = rows[order], columns[order], stats[1:, :4], stats[1:, 4].astype(int)
    if count == 1:
        return Components(boxes, np.zeros((0, FREQUENCIES**2), np.float32))
    left, top, width, height = np.repeat(boxes, areas, axis=0).T
    across, down = (
        np.cos(share.astype(np.float32)[:, None] * (np.pi * np.arange(FREQUENCIES, dtype=np.float32)))
        for share in ((columns + 0.5 - left) / width, (rows + 0.5 - top) / height)
    )
    ends = areas.cumsum()
    descriptions = np.array(
        [(down[a:b].T @ across[a:b]).ravel() for a, b in zip(ends - areas, ends, strict=True)]
    ) / areas[:, None].astype(np.float32)
    # The lowest frequency is 1 for every shape, so its place is free.
    descriptions[:, 0] = ASPECT_WEIGHT * np.log(boxes[:, 2] / boxes[:, 3])
    return Components(boxes[areas >= MIN_AREA], descriptions[areas >= MIN_AREA])


def learn_shapes(lines: Iterable[LabelledLine]) -> ShapeDictionary:
    found, offsets = [], []
    for pixels, baseline, x_height in lines:
        boxes, descriptions = find_components(ink_of(pixels))
        base = np.interp(boxes[:, 0] + boxes[:, 2] / 2, *baseline.T)
        found.append(descriptions)
        offsets.append((np.stack([base, base - x_height], axis=1) - boxes[:, [1]]) / boxes[:, [3]])
    descriptions = np.concatenate(found)
    shapes = _k_means(descriptions, min(_CLUSTERS, len(descriptions)))
    clusters, bins = _nearest(shapes, descriptions), (np.concatenate(offsets) - FIRST_BIN) // BIN_SIZE

    counts = np.zeros((len(shapes), 2, BINS), np.float32)
    member, line = np.nonzero((bins >= 0) & (bins < BINS))
    np.add.at(counts, (clusters[member], line, bins[member, line].astype(int)), 1)
    smooth = cv2.GaussianBlur(counts.reshape(-1, BINS), (5, 1), 1).reshape(counts.shape)
    # Specks and dots, whose lines mostly lie out of range, are left with little weight.
    return ShapeDictionary(shapes, smooth / (np.bincount(clusters, minlength=len(shapes)) + 1)[:, None, None])


def _nearest(shapes: np.ndarray, descriptions: np.ndarray) -> np.ndarray:
    return (2 * descriptions @ shapes.T - (shapes**2).sum(1)).argmax(1)


def _k_means(points: np.ndarray, count: int) -> np.ndarray:
    cv2.setRNGSeed(0)
    criteria = cv2.TERM_CRITERIA_MAX_ITER, _ROUNDS, 0.0
    return cv2.kmeans(points, count, np.zeros(0), criteria, 1, cv2.KMEANS_PP_CENTERS)[2]
