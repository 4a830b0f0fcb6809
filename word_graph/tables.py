"""From the odds of a table's links to its rows, columns and cells."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from word_graph.blocks import block_boxes
from word_graph.graph import Graph
from word_graph.grouping import chains, members, merged, summed
from word_graph.page import CELL, COLUMN, IN_HEAD, ROW, SPANS_COLUMNS, SPANS_ROWS
from word_graph.raster import ACROSS, DOWN

_PADDING, _STRAY_REACH = 0.3, 1.3
_FRAME_REACH = {ACROSS: 12.0, DOWN: 2.0}
"""In ems: around a table's text, and how far from it a lone sign or a rule may still belong to it."""


class GridCell(NamedTuple):
    rows: range
    columns: range
    words: np.ndarray
    """Their numbers, from the left."""


class Grid(NamedTuple):
    cells: list[GridCell]
    """Row by row, the empty ones too."""
    xs: list[float]
    ys: list[float]
    """The borders of its columns and rows, on the flattened page."""
    header_rows: int


def with_stray(grid: Grid, graph: Graph, words: np.ndarray) -> Grid | None:
    """The grid with these few words in the cell where they lie; None if they lie outside it."""
    (left, top, right, bottom), xs, ys = block_boxes(graph, [words])[0], grid.xs, grid.ys
    # A lone sign may have wrapped under the last row.
    reach = _STRAY_REACH if len(words) == 1 and right - left < 1 else _PADDING
    if not (xs[0] - _PADDING < left and right < xs[-1] + reach and ys[0] < top and bottom < ys[-1] + reach):
        return None
    cells = list(grid.cells)
    for word in words:
        column, row = bisect(xs[1:-1], graph.boxes[word, ::2].mean()), bisect(ys[1:-1], graph.boxes[word, 1])
        place = next(n for n, cell in enumerate(cells) if row in cell.rows and column in cell.columns)
        own = np.append(cells[place].words, word)
        cells[place] = cells[place]._replace(words=own[np.argsort(graph.boxes[own, 0], kind="stable")])
    return grid._replace(cells=cells)


class TableFinder:
    """A lane is a column or a row: what lies at one place along an axis."""

    def __init__(
        self,
        graph: Graph,
        links: np.ndarray,
        flags: np.ndarray,
        blocks: np.ndarray,
        tables: Sequence[np.ndarray],
    ) -> None:
        """`blocks` has each word's block, and `tables` the words of those that are tables."""
        if not tables:
            return
        self._graph, others = graph, graph.neighbours
        inside = np.isin(blocks, [blocks[words[0]] for words in tables])[:, None] & (
            blocks[:, None] == blocks[others]
        )
        runs = chains(graph, np.where(inside, links[..., CELL], 0))
        self._cells = cells = merged(graph, runs, links[..., CELL], inside)
        self._flags = np.stack([np.bincount(cells, odds)[cells] for odds in flags.T], 1)
        self._lanes: dict[int, np.ndarray] = {}
        self._is_wide: dict[int, np.ndarray] = {}
        self._partners: dict[int, dict[int, list[int]]] = {}
        for axis, link, flag in ((DOWN, ROW, SPANS_ROWS), (ACROSS, COLUMN, SPANS_COLUMNS)):
            self._is_wide[axis] = is_wide = self._flags[:, flag] > 0
            self._lanes[axis] = merged(
                graph,
                cells,
                links[..., link],
                inside & ~is_wide[:, None] & ~is_wide[others],
                self._lanes.get(DOWN),
            )
            partners = self._partners[axis] = defaultdict(list)
            for (a, b), total in summed(
                graph, cells, links[..., link], inside & (is_wide[:, None] != is_wide[others])
            ).items():
                if total > 0:
                    partners[a if is_wide[a] else b].append(b if is_wide[a] else a)

    def grid(self, words: np.ndarray) -> Grid | None:
        """None if they make a single column. `words` are in order from the left."""
        cells = members(self._cells, words)
        names, boxes = self._cells[[cell[0] for cell in cells]], block_boxes(self._graph, cells)
        (columns, xs), (rows, ys) = (self._along(axis, names, boxes) for axis in (ACROSS, DOWN))
        if len(xs) < 3:
            return None
        head = np.bincount(rows[:, 0], self._flags[names, IN_HEAD].clip(-4, 4), len(ys) - 1)
        header_rows = int(np.append(0, head[:-1].cumsum()).argmax())

        # Narrow cells take their places first, so a span yields to them. Two cells in one place become one.
        owners, spans = np.full((len(ys) - 1, len(xs) - 1), -1), np.stack([columns, rows], 1)
        homes = np.stack(
            [np.searchsorted(borders[1:-1], boxes[:, a::2].mean(1)) for a, borders in enumerate((xs, ys))], 1
        )
        homes = homes.clip(spans[..., 0], spans[..., 1] - 1)
        held: dict[int, list[np.ndarray]] = defaultdict(list)
        for number in np.argsort(np.diff(spans).prod((1, 2)), kind="stable").tolist():
            column, row = homes[number]
            owners[row, column] = number if owners[row, column] < 0 else owners[row, column]
            held[owners[row, column]].append(cells[number])
        places = np.stack([homes, homes + 1], 2)
        for axis in (ACROSS, DOWN):
            for number in held:
                if self._is_wide[axis][names[number]]:
                    _grow(owners, places[number], axis, *spans[number, axis])
        for axis, lanes in ((ACROSS, xs), (DOWN, ys)):
            for number in held:
                if self._is_wide[axis][names[number]]:
                    _grow(
                        owners,
                        places[number],
                        axis,
                        *self._unruled(axis, boxes[number], lanes, (ys, xs)[axis], places[number, axis]),
                    )
        for number in (number for number in held if places[number, DOWN, 1] <= header_rows):
            _grow(owners, places[number], DOWN, 0, header_rows)

        # A lane in which no cell begins was only the middle of a span.
        borders = [xs, ys]
        for axis in (ACROSS, DOWN):
            kept = np.union1d(0, places[list(held), axis, 0])
            owners, places[:, axis] = owners.take(kept, 1 - axis), kept.searchsorted(places[:, axis])
            borders[axis] = [*(borders[axis][lane] for lane in kept), borders[axis][-1]]
        (xs, ys), header_rows = borders, int(kept.searchsorted(header_rows))

        found = []
        for row, column in product(*map(range, owners.shape)):
            if (number := owners[row, column]) < 0:
                found.append(GridCell(range(row, row + 1), range(column, column + 1), words[:0]))
            elif places[number, :, 0].tolist() == [column, row]:
                own = np.concatenate(held[number])
                own = (
                    own[np.argsort(self._graph.boxes[own, 0], kind="stable")]
                    if len(held[number]) > 1
                    else own
                )
                found.append(GridCell(range(*places[number, DOWN]), range(*places[number, ACROSS]), own))
        return Grid(found, xs, ys, header_rows)

    def _along(self, axis: int, names: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, list[float]]:
        """Each cell's first lane and the one after its last, and the lanes' borders."""
        extents, is_wide = boxes[:, axis::2], self._is_wide[axis][names]
        is_wide = is_wide & ~is_wide.all()
        lanes = members(self._lanes[axis][names], np.flatnonzero(~is_wide))
        # No link reaches past a spanning cell or a long gap, so a lane may come in pieces.
        joined: list[np.ndarray] = []
        typical: list[np.ndarray] = []
        for lane, (low, high) in sorted(
            ((lane, _typical(extents[lane])) for lane in lanes), key=lambda pair: pair[1].sum()
        ):
            if joined and min(high, typical[-1][1]) - max(low, typical[-1][0]) > 0.5 * min(
                high - low, np.ptp(typical[-1])
            ):
                lane = np.concatenate([joined.pop(), lane])
                typical.pop()
            joined.append(lane)
            typical.append(_typical(extents[lane]))
        (lows, highs), spans = np.array(typical).T, np.zeros((len(names), 2), int)
        for number, lane in enumerate(joined):
            spans[lane] = number, number + 1
        lane_of = dict(zip(names[~is_wide].tolist(), spans[~is_wide, 0].tolist(), strict=True))
        for number in np.flatnonzero(is_wide).tolist():
            low, high = extents[number]
            met = np.flatnonzero((lows < high) & (low < highs)).tolist()
            met += [
                lane_of[other] for other in self._partners[axis].get(names[number], ()) if other in lane_of
            ]
            met = met or [int(abs(lows + highs - low - high).argmin())]
            spans[number] = min(met), max(met) + 1

        reaches = [(extents[lane, 0].min(), extents[lane, 1].max()) for lane in joined]
        gaps = [
            (a[1], b[0]) if a[1] < b[0] else (high, low)
            for (a, b), high, low in zip(pairwise(reaches), highs, lows[1:], strict=False)
        ]
        first, last, other = extents.min(), extents.max(), boxes[:, 1 - axis :: 2]
        is_ruled, places = self._ruled_places(
            axis, other.min(), other.max(), first - _FRAME_REACH[axis], last + _FRAME_REACH[axis]
        )
        borders = [max(places[is_ruled & (places < first)], default=first - _PADDING)]
        for low, high in gaps:
            between = places[is_ruled & (low < places) & (places < high)]
            borders.append(between[len(between) // 2] if len(between) else (low + high) / 2)
        borders.append(min(places[is_ruled & (places > last)], default=last + _PADDING))
        return spans, np.maximum.accumulate(borders).tolist()

    def _ruled_places(
        self, axis: int, start: float, end: float, low: float, high: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether a rule runs most of the way from `start` to `end`, at each place from `low` to `high`."""
        raster = self._graph.raster
        grid = self._graph.down.grid if axis == ACROSS else self._graph.across.grid.T
        (a, b), (c, d) = (
            raster.cells(np.array([start, end]), 1 - axis),
            raster.cells(np.array([low, high]), axis),
        )
        return grid[a : b + 1, c : d + 1].mean(0) > 0.45, raster.ems(np.arange(c, d + 1), axis)

    def _unruled(
        self, axis: int, box: np.ndarray, borders: list[float], others: list[float], span: np.ndarray
    ) -> tuple[int, int]:
        """The lanes that a cell reaches past rules that stop short of it."""
        rules, middles = (
            self._graph.down if axis == ACROSS else self._graph.across,
            np.convolve(borders, (0.5, 0.5), "valid"),
        )
        at = np.append(box[1 - axis :: 2].mean(), np.convolve(others, (0.5, 0.5), "valid"))[:, None]
        crossed = rules.lie_between(at, middles[:-1], middles[1:])
        is_open, (start, stop) = ~crossed[0] & crossed[1:].any(0), span
        while start and is_open[start - 1]:
            start -= 1
        while stop < len(middles) and is_open[stop - 1]:
            stop += 1
        return start, stop


def _typical(extents: np.ndarray) -> np.ndarray:
    return np.sort(extents, 0)[[(len(extents) - 1) // 2, len(extents) // 2], [0, 1]]


def _grow(owners: np.ndarray, place: np.ndarray, axis: int, start: int, stop: int) -> None:
    """Widen a cell's `place` toward these lanes, as far as the slots are empty."""
    number, view = owners[place[DOWN, 0], place[ACROSS, 0]], owners.T if axis == ACROSS else owners
    own, side = place[axis], slice(*place[1 - axis])
    while own[0] > start and (view[own[0] - 1, side] < 0).all():
        own[0] -= 1
    while own[1] < stop and (view[own[1], side] < 0).all():
        own[1] += 1
    view[own[0] : own[1], side] = number
