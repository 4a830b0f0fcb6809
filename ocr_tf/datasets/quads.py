"""The outlines that data sets draw, as the four points that a Region holds."""

import numpy as np
from numpy.typing import ArrayLike

_RIGHTWARDS = np.array([1.0, 0.0])


def rectangle(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], dtype=float)


def bounding_rectangle(points: np.ndarray) -> np.ndarray:
    return rectangle(*points.min(axis=0), *points.max(axis=0))


def signed_area(points: np.ndarray) -> float:
    """Positive where `points` run clockwise on screen."""
    corners = points.tolist()
    edges = zip(corners, corners[1:] + corners[:1], strict=True)
    return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in edges) / 2


def clockwise(quad: np.ndarray) -> np.ndarray:
    """`quad` from the same first point, turned round if it runs anticlockwise."""
    return quad if signed_area(quad) >= 0 else quad[[0, 3, 2, 1]]


def fitted_quad(outline: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
    """The quad of an outline that may start anywhere. Text runs along `baseline`, or else to the right."""
    run = _RIGHTWARDS if baseline is None else baseline[-1] - baseline[0]
    direction = run / np.hypot(*run) if run.any() else _RIGHTWARDS
    if len(outline) == 4:
        quad = clockwise(outline)
        edges = np.roll(quad, -1, axis=0) - quad
        alignment = edges @ direction / np.maximum(np.hypot(*edges.T), 1e-9)
        return np.roll(quad, -alignment.argmax(), axis=0)
    axes = np.array([direction, [-direction[1], direction[0]]])
    turned = outline @ axes.T
    return rectangle(*turned.min(axis=0), *turned.max(axis=0)) @ axes


def points_of(numbers: ArrayLike) -> np.ndarray:
    """(x, y) points from a flat or nested list. Raises ValueError unless they are finite pairs."""
    points = np.array(numbers, dtype=float)
    if not points.size or points.size % 2 or not np.isfinite(points).all():
        raise ValueError(f"expected pairs of coordinates, found {str(numbers)[:60]}")
    return points.reshape(-1, 2)
