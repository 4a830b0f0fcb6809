"""Line normalisation: the baseline is made straight and level, and the x-height is made the same in all."""

from typing import NamedTuple

import cv2
import numpy as np

from crnn.crops import HEIGHT
from crnn.shapes import BIN_SIZE, BINS, FIRST_BIN, ShapeDictionary, find_components, ink_of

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
