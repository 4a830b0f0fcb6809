"""The outlines that data sets draw, as the four points that a Region holds."""

import numpy as np


def rectangle(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], dtype=float)


def signed_area(points: np.ndarray) -> float:
    """Positive where `points` run clockwise on screen."""
    corners = points.tolist()
    edges = zip(corners, corners[1:] + corners[:1], strict=True)
    return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in edges) / 2


def clockwise(quad: np.ndarray) -> np.ndarray:
    """`quad` from the same first point, turned round if it runs anticlockwise."""
    return quad if signed_area(quad) >= 0 else quad[[0, 3, 2, 1]]


def enclosing_quad(outline: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
    """The rectangle around `outline` that runs along `baseline`, or upright without one."""
    run = np.array([1.0, 0.0]) if baseline is None else baseline[-1] - baseline[0]
    cos, sin = run / np.hypot(*run) if run.any() else (1.0, 0.0)
    axes = np.array([[cos, sin], [-sin, cos]])
    turned = outline @ axes.T
    return rectangle(*turned.min(axis=0), *turned.max(axis=0)) @ axes
