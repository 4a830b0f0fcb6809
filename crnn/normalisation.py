"""Line normalisation: the baseline is made straight and level, and the x-height is made the same in all.

Both come from Breuel's dictionary of connected-component shapes, each with where the two lines tend to lie.
"""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from crnn.crops import HEIGHT

FREQUENCIES = 6
"""A shape is described by its lowest cosine frequencies each way, which do not alias on thin strokes."""
ASPECT_WEIGHT = 0.5
MIN_AREA = 6
BINS, FIRST_BIN, BIN_SIZE = 100, -1.5, 0.04
"""The densities span from 1.5 heights of a shape above its top to 1.5 below its bottom."""
_CLUSTERS = 192
_ROUNDS = 12

SOURCE_HEIGHT = 48
"""Lines are cut at this height, to be normalised to `HEIGHT`."""
BASELINE, X_HEIGHT = 23, 12
DEGREES = {"straight": 1, "curved": 4}
"""Of the polynomial that follows the baseline: Namysl corrects the skew, and Breuel curves too."""
LENGTH_PER_DEGREE = 3.5
REACH = 0.8
"""How far the votes of a shape count along the line. Both in heights of the line."""
X_HEIGHTS = np.arange(0.22, 0.9, 0.01, dtype=np.float32)
USUAL_BASELINE, USUAL_X_HEIGHT = 0.72, 0.42
"""For a line without shapes. All three in heights of the line."""
STIFFNESS = 1e-3
MIN_WIDTH = 16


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


class LineGeometry(NamedTuple):
    baseline: np.ndarray
    """Its y in each column."""
    x_height: float


def normalised(pixels: np.ndarray, dictionary: ShapeDictionary, method: str) -> np.ndarray:
    """An RGB line at `HEIGHT`, as wide as its new scale makes it."""
    ink = ink_of(pixels)
    baseline, x_height = measure_line(ink, dictionary, DEGREES[method])
    step = x_height / X_HEIGHT
    width = max(round(len(baseline) / step), MIN_WIDTH)
    x = (np.arange(width) + 0.5) * len(baseline) / width - 0.5
    y = (
        np.interp(x, np.arange(len(baseline)), baseline)
        + (np.arange(HEIGHT)[:, None] + 0.5 - BASELINE) * step
    )
    paper = cv2.mean(pixels, 1 - ink)[:3]
    places = np.stack(np.broadcast_arrays(x, y - 0.5), axis=2).astype(np.float32)
    return cv2.remap(pixels, places, np.zeros(0), cv2.INTER_CUBIC, borderValue=paper)


def measure_line(ink: np.ndarray, dictionary: ShapeDictionary, degree: int) -> LineGeometry:
    height, width = ink.shape
    boxes, descriptions = find_components(ink)
    if not len(boxes):
        return LineGeometry(np.full(width, USUAL_BASELINE * height), USUAL_X_HEIGHT * height)
    densities = dictionary.densities[dictionary.nearest(descriptions)]
    left, top, across, down = boxes.T.astype(np.float32)
    centres = left + across / 2

    def votes(line: int, y: np.ndarray) -> np.ndarray:
        """Each shape's density at `y`, weighted by its size."""
        bins = np.clip(((y - top[:, None]) / down[:, None] - FIRST_BIN) / BIN_SIZE - 0.5, 0, BINS - 1.001)
        below, above = (np.take_along_axis(densities[:, line], bins.astype(int) + k, 1) for k in (0, 1))
        return (below + (above - below) * (bins % 1)) * np.sqrt(across * down)[:, None]

    rows = np.arange(0, height + 0.5, 0.5, dtype=np.float32)
    nearness = np.exp(-0.5 * ((centres[:, None] - centres) / (REACH * height)) ** 2)
    local = nearness @ votes(0, rows)
    powers = np.arange(min(degree, int(width / height / LENGTH_PER_DEGREE) + (width > 2 * height)) + 1)
    basis, weights = (2 * centres[:, None] / width - 1) ** powers, local.max(1) + 1e-6
    weighted = basis.T * weights / weights.sum()
    curve = np.linalg.solve(
        weighted @ basis + STIFFNESS * np.diag(powers > 0), weighted @ rows[local.argmax(1)]
    )

    x_line_votes = votes(1, (basis @ curve)[:, None] - X_HEIGHTS * height).sum(0)
    x_height = X_HEIGHTS[x_line_votes.argmax()] if x_line_votes.any() else USUAL_X_HEIGHT
    baseline = ((2 * np.arange(width)[:, None] + 1) / width - 1) ** powers @ curve
    return LineGeometry(baseline, float(x_height) * height)
