"""Quadrilaterals and homographies. Pixel (0, 0) covers the square from (0, 0) to (1, 1)."""

import math
from typing import Any

import cv2
import numpy as np

MAX_FINENESS = 6
"""The most samples, each way, that are averaged into a pixel of a crop."""
FINENESS_ROUNDING = 0.6
_CORNERS = np.array([[0, 1], [2, 1], [2, 3], [0, 3]])


def box_quads(boxes: np.ndarray) -> np.ndarray:
    """[..., 4] left, top, right and bottom as [..., 4, 2] corners."""
    return boxes[..., _CORNERS].astype(np.float64)


def quad_sizes(quads: np.ndarray, xp: Any = np) -> tuple[np.ndarray, np.ndarray]:
    """Lengths along and across the text."""
    along = quads[..., 1, :] - quads[..., 0, :] + quads[..., 2, :] - quads[..., 3, :]
    across = quads[..., 3, :] - quads[..., 0, :] + quads[..., 2, :] - quads[..., 1, :]
    return xp.hypot(along[..., 0], along[..., 1]) / 2, xp.hypot(across[..., 0], across[..., 1]) / 2


def translation(x: float, y: float) -> np.ndarray:
    return np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])


def homography(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return cv2.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32))


def transform(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    if not points.size:
        return points
    return cv2.perspectiveTransform(np.asarray(points, np.float64).reshape(1, -1, 2), matrix).reshape(
        points.shape
    )


def rectify(image: np.ndarray, quad: np.ndarray, width: int, height: int) -> np.ndarray:
    """The part of `image` in `quad`, upright at the given size. Edge pixels continue past the border."""
    # Warping does not filter, so a large region is sampled finely and then averaged down.
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = quad.tolist()
    shrinkage = math.hypot(x3 - x0 + x2 - x1, y3 - y0 + y2 - y1) / 2 / height
    fineness = int(min(max(shrinkage + FINENESS_ROUNDING, 1), MAX_FINENESS))
    size = right, bottom = width * fineness, height * fineness
    matrix = homography(np.array([[0, 0], [right, 0], [right, bottom], [0, bottom]]) - 0.5, quad - 0.5)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    crop = cv2.warpPerspective(image, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return crop if fineness == 1 else cv2.resize(crop, (width, height), interpolation=cv2.INTER_AREA)
