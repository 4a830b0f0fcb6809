"""Flattening a skewed, foreshortened or bent page, so that its lines are level and its margins upright."""

from functools import cache

import numpy as np

from word_graph.raster import ACROSS, DOWN, Raster, Rays

_KNOTS = {DOWN: (10, 7), ACROSS: (3, 5)}
"""Across and down, for the field that moves points along each axis."""
_BENDING, _STEEPNESS = {DOWN: 1.0, ACROSS: 12.0}, {DOWN: 0.004, ACROSS: 0.02}
"""What a field's curvature and slope cost, against a squared em of misalignment."""
_TILT_WEIGHT = 0.5


class Frame:
    """Maps a page's pixels to ems on the flat page, and back."""

    def __init__(self, ends: np.ndarray, heights: np.ndarray, em: float) -> None:
        """`ends` are [words, 2, 2] the two ends of each word's middle line, and `heights` its type's."""
        self.em, ends, heights = em, ends / em, heights / em
        self._low = ends.min((0, 1)) - 1
        self._size = ends.max((0, 1)) + 1 - self._low
        self._fields = {axis: np.zeros(np.prod(knots)) for axis, knots in _KNOTS.items()}
        # A short word's tilt says little, and a very long one's is not as exact as its length.
        lengths = np.maximum(ends[:, 1, 0] - ends[:, 0, 0], 1e-3) / heights
        tilts = ends, _TILT_WEIGHT * np.clip(lengths - 1, 0, 1) / np.maximum(heights**2, 1)
        self._fit(DOWN, *tilts, outliers=(2.0, 0.4))
        rows, margins = self._alignments(ends, heights)
        self._fit(DOWN, np.concatenate([ends, rows]), np.append(tilts[1], np.ones(len(rows))), (0.4, 0.25))
        self._fit(ACROSS, margins, np.ones(len(margins)), (0.6, 0.3, 0.2))

    def flat(self, points: np.ndarray) -> np.ndarray:
        ems = points / self.em
        return ems - self._shift(ems) if ems.size else ems

    def pixels(self, points: np.ndarray) -> np.ndarray:
        ems = points
        for _ in range(6):
            ems = points + self._shift(ems)
        return ems * self.em

    def _shift(self, points: np.ndarray) -> np.ndarray:
        """Each field is bilinear between its knots."""
        shares, shifts = (points - self._low) / self._size, []
        for axis in (ACROSS, DOWN):
            numbers, weights = _knots(shares, _KNOTS[axis])
            shifts.append(np.einsum("...i,...i", self._fields[axis][numbers], weights))
        return np.stack(shifts, -1)

    def _fit(self, axis: int, pairs: np.ndarray, weights: np.ndarray, outliers: tuple[float, ...]) -> None:
        """The smoothest field that gives both points of most pairs one coordinate along `axis`.

        In each round, a pair that is off by more than that round's ems in `outliers` has little say.
        """
        offsets, field = pairs[:, 1, axis] - pairs[:, 0, axis], self._fields[axis]
        numbers, shares = _knots((pairs - self._low) / self._size, _KNOTS[axis])
        # A pair touches eight knots. A dense product would wake BLAS's threads, which then spin.
        knots, terms = numbers.reshape(-1, 8), (shares * [[-1], [1]]).reshape(-1, 8)
        count, products = len(field), terms[:, :, None] * terms[:, None]
        places = (knots[:, :, None] * count + knots[:, None]).ravel()
        stiffness = _stiffness(axis, self._size)
        for outlier in outliers:
            trust = weights / (1 + (((terms * field[knots]).sum(1) - offsets) / outlier) ** 2) ** 2
            normal = np.bincount(places, (products * trust[:, None, None]).ravel(), count**2)
            pull = np.bincount(knots.ravel(), (terms * (trust * offsets)[:, None]).ravel(), count)
            field = np.linalg.solve(normal.reshape(count, count) + stiffness, pull)
        self._fields[axis] = field

    def _alignments(self, ends: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of points that are probably in one row, and pairs that are probably on one margin."""
        flat = ends - self._shift(ends)
        left, right, y = flat[:, 0, 0], flat[:, 1, 0], flat[..., 1].mean(1)
        raster = Raster(boxes := np.stack([left, y - 0.4 * heights, right, y + 0.4 * heights], 1))
        grid = raster.painted(spans := raster.spans(boxes))
        across, down, row = Rays(grid, ACROSS), Rays(grid, DOWN), raster.cells(y, DOWN)
        (_, room_before), (after, room_after) = (
            across.cast(spans[:, 0] - 1, row, -1),
            across.cast(spans[:, 2], row, 1),
        )
        linked = np.flatnonzero((after > 0) & (abs(np.log(heights[after - 1] / heights)) < 0.4))
        centres, margins = ends.mean(1), []
        for end, room, x in ((0, room_before, left + 0.4), (1, room_after, right - 0.4)):
            is_free = room > raster.scale[ACROSS] * heights
            below = down.cast(raster.cells(x, ACROSS), spans[:, 3], 1)[0] - 1
            upper = np.flatnonzero(is_free & (below >= 0) & is_free[below])
            margins.append(np.stack([ends[upper, end], ends[below[upper], end]], 1))
        pairs = np.concatenate(margins)
        is_steep = abs(pairs[:, 1, 0] - pairs[:, 0, 0]) < 0.3 * np.minimum(pairs[:, 1, 1] - pairs[:, 0, 1], 3)
        return np.stack([centres[linked], centres[after[linked] - 1]], 1), pairs[is_steep]


def _knots(shares: np.ndarray, counts: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """For each point [..., 4] knots round it, and their weights. Beyond them, a field goes straight on."""
    places = shares * (counts[0] - 1, counts[1] - 1)
    first = np.minimum(np.maximum(places, 0), (counts[0] - 2, counts[1] - 2)).astype(np.intp)
    x, y = (places - first)[..., :1], (places - first)[..., 1:]
    numbers = first[..., :1] * counts[1] + first[..., 1:] + (0, 1, counts[1], counts[1] + 1)
    return numbers, (x * (-1, -1, 1, 1) + (1, 1, 0, 0)) * (y * (-1, 1, -1, 1) + (1, 0, 1, 0))


def _stiffness(axis: int, size: np.ndarray) -> np.ndarray:
    """The cost of a field as a quadratic form, which does not depend on the knots' spacing."""
    steps = size / np.subtract(_KNOTS[axis], 1)
    # No pair tells how far lines lie apart, so the field is not to change that.
    stretching, slope = ((0, 1), (1, 0)) if axis == DOWN else ((1, 0), (0, 1))
    bending, steepness = _BENDING[axis], _STEEPNESS[axis]
    costs = {
        (2, 0): bending,
        (1, 1): 2 * bending,
        (0, 2): bending,
        stretching: steepness,
        slope: steepness / 2,
    }
    terms = (
        _squared(axis, orders) * (cost * steps.prod() / (steps**orders).prod() ** 2)
        for orders, cost in costs.items()
    )
    return sum(terms, 1e-6 * _squared(axis, (0, 0)))


@cache
def _squared(axis: int, orders: tuple[int, int]) -> np.ndarray:
    """The sum of a field's squared differences of these orders, across and down."""
    x, y = (np.diff(np.eye(count), order, axis=0) for count, order in zip(_KNOTS[axis], orders, strict=True))
    return np.kron(x.T @ x, y.T @ y)
