"""The flattened page as a coarse grid, in which a ray finds a neighbour or a rule in constant time."""

from functools import cached_property

import cv2
import numpy as np

_CELLS_IN_AN_EM = np.array([3.0, 4.0])
_MARGIN = 3
_MOST_CELLS = 3_000_000
ACROSS, DOWN = 0, 1
"""The axes, in the order of a point's coordinates."""


class Raster:
    def __init__(self, boxes: np.ndarray) -> None:
        """It covers `boxes`, which are in ems."""
        self._origin = boxes[:, :2].min(0) - _MARGIN
        size = (boxes[:, 2:].max(0) + _MARGIN - self._origin) * _CELLS_IN_AN_EM
        coarsening = max(float(np.sqrt(size.prod() / _MOST_CELLS)), size.max() / 30_000, 1)
        self.scale = _CELLS_IN_AN_EM / coarsening
        self.size = np.ceil(size / coarsening).astype(int) + 1

    def cells(self, values: np.ndarray, axis: int) -> np.ndarray:
        places = ((values - self._origin[axis]) * self.scale[axis]).astype(np.intp)
        return np.minimum(np.maximum(places, 0), self.size[axis] - 1)

    def ems(self, cells: np.ndarray, axis: int) -> np.ndarray:
        return (cells + 0.5) / self.scale[axis] + self._origin[axis]

    def spans(self, boxes: np.ndarray) -> np.ndarray:
        """Each box's first column and row, and those after its last. It has at least one cell."""
        corners = np.rint((boxes.reshape(-1, 2, 2) - self._origin) * self.scale).astype(np.intp)
        first = corners[:, 0].clip(1, self.size - 2)
        return np.hstack([first, corners[:, 1].clip(first + 1, self.size - 1)])

    def painted(self, spans: np.ndarray) -> np.ndarray:
        """Each cell's box, counting from 1. The small ones lie on top."""
        grid = np.zeros(self.size[::-1], np.int32)
        order = np.argsort((spans[:, :2] - spans[:, 2:]).prod(1), kind="stable")[::-1]
        for number, (left, top, right, bottom) in zip(
            (order + 1).tolist(), spans[order].tolist(), strict=True
        ):
            grid[top:bottom, left:right] = number
        return grid

    def marked(self, points: np.ndarray, joined_along: int | None = None) -> np.ndarray:
        grid = np.zeros(self.size[::-1], np.uint8)
        places = np.floor((points - self._origin) * self.scale).astype(np.intp)
        columns, rows = places[((places >= 0) & (places < self.size)).all(1)].T
        grid[rows, columns] = 1
        if joined_along is None:
            return grid
        return cv2.morphologyEx(grid, cv2.MORPH_CLOSE, np.ones((5, 1) if joined_along else (1, 5), np.uint8))


class Rays:
    """The nearest filled cell of a grid along one axis. Only the ends of filled stretches are searched."""

    def __init__(self, grid: np.ndarray, axis: int) -> None:
        self._axis, lanes = axis, cv2.transpose(grid) if axis == DOWN else grid
        self._length, self._values = lanes.shape[1], lanes.ravel()
        changes = np.flatnonzero(self._values[1:] != self._values[:-1])
        firsts, lasts = changes[self._values[changes + 1] != 0] + 1, changes[self._values[changes] != 0]
        self._firsts, self._lasts = np.append(firsts, grid.size), np.append(-1, lasts)

    def cast(self, columns: np.ndarray, rows: np.ndarray, way: int) -> tuple[np.ndarray, np.ndarray]:
        """The value that each ray meets, or 0, and after how many cells. `way` is 1 or -1."""
        lane, start = (columns, rows) if self._axis == DOWN else (rows, columns)
        place = lane * self._length + start
        if way > 0:
            found = self._firsts[self._firsts.searchsorted(place)]
        else:
            found = self._lasts[self._lasts.searchsorted(place, "right") - 1]
        found = np.where(self._values[place] != 0, place, found)
        is_hit = found // self._length == lane
        return self._values[np.where(is_hit, found, place)], np.where(is_hit, abs(found - place), 1 << 20)


class Rules:
    """A page's printed rules that run one way."""

    def __init__(self, raster: Raster, points: np.ndarray, axis: int) -> None:
        self._raster, self._axis = raster, axis
        self.grid = raster.marked(points, joined_along=axis)
        self._sums, self._rays = cv2.integral(self.grid), Rays(self.grid, 1 - axis)

    def lie_between(self, at: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether one crosses the way from `first` to `second`, which is `at` this place along the rules."""
        along, a, b = (
            self._raster.cells(v, x)
            for v, x in ((at, self._axis), (first, 1 - self._axis), (second, 1 - self._axis))
        )
        sums = self._sums.T if self._axis == DOWN else self._sums
        return sums[a, along + 1] - sums[a, along] != sums[b, along + 1] - sums[b, along]

    def nearest(self, centres: np.ndarray, way: int) -> tuple[np.ndarray, np.ndarray]:
        """The ems to the next one on that side, or infinity; and [points, 2] its length to either side."""
        raster, axis = self._raster, self._axis
        place = [raster.cells(centres[:, a], a) for a in (ACROSS, DOWN)]
        found, steps = self._rays.cast(place[0], place[1], way)
        place[1 - axis] = place[1 - axis] + way * steps * found
        lengths = np.stack([self._ends.cast(place[0], place[1], side)[1] for side in (-1, 1)], 1)
        lengths = np.minimum(lengths, raster.size[axis]) * found[:, None] / raster.scale[axis]
        return np.where(found, steps / raster.scale[1 - axis], np.inf), lengths

    @cached_property
    def _ends(self) -> Rays:
        """Thickened, so that a rule that strays by a cell is still one."""
        thick = cv2.dilate(self.grid, np.ones((1, 3) if self._axis == DOWN else (3, 1), np.uint8))
        return Rays(1 - thick, self._axis)
