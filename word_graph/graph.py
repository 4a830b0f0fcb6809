"""A page as a graph: each word's neighbours, and the features of words and edges."""

import cv2
import numpy as np

from word_graph.frame import Frame
from word_graph.page import WordPage
from word_graph.raster import ACROSS, DOWN, Raster, Rays, Rules
from word_graph.spelling import FACT_COUNT, extents, facts

NEIGHBOURS = 18
LEFT, RIGHT = 0, 1
"""The first two neighbours. `_neighbours` lists them all."""
WORD_FEATURES, EDGE_FEATURES = FACT_COUNT + 45, 18
_FAR = 200.0
"""In ems: where there is nothing at all."""
_LARGEST, _MOST_WORDS = 120, 1800
"""In ems and in words. A larger page counts as one of this size, as the network has seen none."""
_WIDEST_SPACE, _WIDE_REACH = 1.0, 10


def squashed(ems: np.ndarray) -> np.ndarray:
    """Fine near zero, where a tenth of an em tells a margin from a chance."""
    return np.arcsinh(2 * ems) / 2


def type_sizes(page: WordPage) -> np.ndarray:
    """Each word's em in pixels. A box is as tall as its ink, so its letters are allowed for."""
    return _sizes(page, facts(page.texts))


def usual_size(page: WordPage, sizes: np.ndarray) -> float:
    """The em of most of the page's letters."""
    order = np.argsort(sizes)
    letters = np.array([min(len(text), 12) for text in page.texts]) * np.where(page.turned, 0.01, 1) + 1e-3
    counted = letters[order].cumsum()
    return float(sizes[order[counted.searchsorted(counted[-1] / 2)]])


def _sizes(page: WordPage, known: np.ndarray) -> np.ndarray:
    sides = page.quads[:, 3] - page.quads[:, 0], page.quads[:, 1] - page.quads[:, 0]
    heights, widths = (np.hypot(*side.T) for side in sides)
    return np.maximum(np.where(page.turned, np.minimum(heights, widths), heights / sum(extents(known))), 1.0)


class Graph:
    """Of a page with at least one word. All its lengths are ems on the flattened page."""

    def __init__(self, page: WordPage) -> None:
        known = facts(page.texts)
        rise, hang = extents(known)
        sizes = _sizes(page, known)
        em = usual_size(page, sizes)
        sizes = np.where(page.turned, em, sizes)
        # Toward the middle of the small letters; not all the way, as some boxes are the font's.
        drop = np.where(page.turned, 0, 0.8 * ((rise - 0.25) / (rise + hang) - 0.5))[:, None, None]
        tops, bottoms = page.quads[:, :2], page.quads[:, [3, 2]]
        ends = (tops + bottoms) / 2 + drop * (bottoms - tops)
        self.frame = Frame(ends, np.maximum(sizes, 0.5 * em), em)

        flat, heights = self.frame.flat(ends), np.hypot(*(bottoms - tops).mean(1).T) / em
        self.sizes, self.levels = sizes / em, flat[..., 1].mean(1)
        """`levels` are those of the words' lines."""
        top = self.levels - (0.5 + drop[:, 0, 0]) * heights
        self.boxes = np.stack([flat[..., 0].min(1), top, flat[..., 0].max(1), top + heights], 1)
        self.raster = Raster(self.boxes)
        self.across = Rules(self.raster, self.frame.flat(page.across), ACROSS)
        self.down = Rules(self.raster, self.frame.flat(page.down), DOWN)

        self._centres = np.stack([self.boxes[:, ::2].mean(1), self.levels], 1)
        self._pitches = np.log(
            (self.boxes[:, 2] - self.boxes[:, 0] + 0.12) / [len(t) or 1 for t in page.texts]
        )
        tones = np.zeros((len(sizes), 2)) if page.tones is None else page.tones - np.median(page.tones, 0)
        self._tones = np.tanh(tones * (2, 15))
        found, gutters = self._neighbours(page.turned != 0)
        self.is_linked = found >= 0
        self.neighbours = np.where(self.is_linked, found, np.arange(len(found))[:, None]).astype(np.int32)
        self.edges = self._edges()
        looks = np.log(self.sizes), np.log(heights + 0.05), self._pitches, page.turned, *self._tones.T
        columns = [*looks, *gutters, *self._places(page), *self._spacing(), *self._marks(page)]
        self.words = np.hstack([known, np.stack(columns, 1)], dtype=np.float32)

    def _neighbours(self, turned: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """[words, NEIGHBOURS], or -1; and how far the gap at each side stays free, up and down."""
        raster, (left, top, right, bottom), own = self.raster, self.boxes.T, np.arange(len(self.boxes))
        reach = np.maximum(0.36 * self.sizes, 0.3)
        band = np.where(turned, (top, bottom), (self.levels - reach, self.levels + reach))
        band[0] = np.where(self.sizes > 2, np.minimum(band[0], top + 0.2), band[0])  # A drop cap, for one.
        grid = raster.painted(spans := raster.spans(np.stack([left, band[0], right, band[1]], 1)))
        across, down = Rays(grid, ACROSS), Rays(grid, DOWN)
        shifts = np.array([0, -0.22, 0.22, -0.75, 0.75])[:, None] * np.maximum(self.sizes, 0.8)
        # A tall word, such as a drop cap, looks along its first line too.
        shifts[3:] = np.clip(
            shifts[3:], (top - self.levels).clip(None, -0.75) + 0.1, (bottom - self.levels).clip(0.75) - 0.1
        )
        rows = raster.cells(self.levels + shifts, DOWN)
        beside, aslant, gutters = [], [], []
        for way, start in ((-1, spans[:, 0] - 1), (1, spans[:, 2])):
            hits, steps = across.cast(np.broadcast_to(start, rows.shape), rows, way)
            nearest = (steps[:3] + np.array([0, 1, 1])[:, None]).argmin(0)
            beside.append(hits[nearest, own] - 1)
            aslant += [hits[3] - 1, hits[4] - 1]
            gap = (start + way * np.minimum(steps[nearest, own] // 2, 2)).clip(0, raster.size[ACROSS] - 1)
            gutters += [
                np.log1p(np.minimum(down.cast(gap, rows[0], w)[1] / raster.scale[DOWN], 30)) / 2
                for w in (-1, 1)
            ]

        # Spaces are closed, or a ray would slip through the next line.
        closed = Rays(np.where(grid, grid, _spread(grid, 2)), DOWN)
        starts = {-1: spans[:, 1] - 1, 1: spans[:, 3]}
        xs = raster.cells(np.stack([np.minimum(left + 0.3, right), np.maximum(right - 0.3, left)]), ACROSS)
        over, under = (closed.cast(xs, np.stack([starts[way]] * 2), way)[0] - 1 for way in (-1, 1))
        wide = [self._in_next_line(across, grid, starts[way], way) for way in (-1, 1)]

        run_ends, beyond = [], []
        for side, gaps in zip(beside, (left - right[beside[0]], left[beside[1]] - right), strict=True):
            end = np.where((side >= 0) & (gaps < _WIDEST_SPACE * np.maximum(self.sizes, 1)), side, own)
            for _ in range(5):
                end = end[end]
            run_ends.append(end)
            beyond.append(side[end])
        farther = []
        for step in (over[0], under[0]):
            step = np.where(step >= 0, step, own)
            farther.append(step[step[step[step]]])
        found = np.stack([*beside, *aslant, *over, *under, *wide, *run_ends, *beyond, *farther], 1)
        return np.where(found == own[:, None], -1, found), gutters

    def _in_next_line(self, across: Rays, grid: np.ndarray, starts: np.ndarray, way: int) -> np.ndarray:
        """The nearest word of the next line up or down, though it may not stand right over or under."""
        raster = self.raster
        column = raster.cells(self._centres[:, 0], ACROSS)
        width = 2 * round(_WIDE_REACH * raster.scale[ACROSS]) + 1
        near = Rays(cv2.dilate((grid > 0).view(np.uint8), np.ones((1, width), np.uint8)), DOWN)
        starts = (starts + way).clip(0, len(grid) - 1)
        is_found, steps = near.cast(column, starts, way)
        row = (starts + way * (steps + 1)).clip(0, len(grid) - 1)
        (before, to_before), (after, to_after) = (across.cast(column, row, side) for side in (-1, 1))
        return np.where(is_found, np.where(to_before <= to_after, before, after), 0) - 1

    def _edges(self) -> np.ndarray:
        x, y = self._centres.T
        own = np.stack(
            [
                *self.boxes.T[[0, 2]],
                x,
                y,
                *self.boxes.T[[1, 3]],
                np.log(self.sizes),
                self._pitches,
                *self._tones.T,
            ]
        )
        own = own.astype(np.float32)
        other, own = own[:, self.neighbours], own[..., None]
        offsets = other - own
        along, level = np.broadcast_to(own[2], other[2].shape), np.broadcast_to(own[3], other[3].shape)
        features = [
            *squashed(offsets[:6]),
            *squashed(np.stack([other[0] - own[1], own[0] - other[1]])),
            *np.exp(-5 * abs(offsets[:4])),
            *offsets[6:8].clip(-2, 2) * 2,
            abs(offsets[8:]).sum(0),
            self.across.lie_between(along, level, other[3]) / 2
            + self.across.lie_between(other[2], level, other[3]) / 2,
            self.down.lie_between(level, along, other[2]),
            self.is_linked,
        ]
        return np.stack(features, 2, dtype=np.float32) * self.is_linked[..., None]

    def _places(self, page: WordPage) -> list[np.ndarray]:
        """On the page, and among its text."""
        low, high = self.boxes[:, :2].min(0), self.boxes[:, 2:].max(0)
        shares = (self._centres - low) / np.maximum(high - low, 1)
        margins = (
            np.log1p(np.hstack([self.boxes[:, :2] - low, high - self.boxes[:, 2:]]).clip(0, _LARGEST)) / 2
        )
        on_page = np.zeros_like(shares)
        if page.bounds is not None:
            on_page = (
                (page.quads.mean(1) - page.bounds[:2]) / (page.bounds[2:] - page.bounds[:2]) * 2 - 1
            ).clip(-1, 1)
        height = (
            0.0
            if page.bounds is None
            else np.log1p(min((page.bounds[3] - page.bounds[1]) / self.frame.em, _LARGEST)) / 3
        )
        whole = (
            height,
            *np.log1p((high - low).clip(0, _LARGEST)) / 3,
            np.log(min(len(shares), _MOST_WORDS)) / 4,
        )
        return [*shares.T, *margins.T, *on_page.T, *(np.full(len(shares), value) for value in whole)]

    def _spacing(self) -> list[np.ndarray]:
        """The distances to the next lines and words, against the page's usual ones."""
        found = []
        for first, second, distances in (
            (6, 8, abs(self.levels[self.neighbours] - self.levels[:, None])),
            (
                LEFT,
                RIGHT,
                np.maximum(
                    self.boxes[self.neighbours, 0] - self.boxes[:, 2:3],
                    self.boxes[:, :1] - self.boxes[self.neighbours, 2],
                ),
            ),
        ):
            logs = np.log(np.where(self.is_linked, distances.clip(0) + 0.15, _FAR)[:, [first, second]])
            found += [*np.tanh(1.5 * (logs - np.quantile(logs, 0.35))).T]
        return found

    def _marks(self, page: WordPage) -> list[np.ndarray]:
        """The rules on each side, and the ink close before the word and farther round it."""
        found = []
        for rules in (self.across, self.down):
            for way in (-1, 1):
                distance, lengths = rules.nearest(self._centres, way)
                found += [2 / np.sqrt(1 + distance), *np.log1p(lengths).T / 3]
        sums = cv2.integral(self.raster.marked(self.frame.flat(page.ink)))
        line = np.stack([self.boxes[:, 0], self.levels, self.boxes[:, 2], self.levels], 1)
        before = line[:, [0, 1, 0, 3]] + (-2.5, -0.5, -0.2, 0.5)
        windows = (
            before,
            *(
                line + margins
                for margins in (
                    (-2, -2, 2, 2),
                    (-8, -8, 8, 8),
                    (0, -7, 1, 0),
                    (0, 0, 1, 7),
                    (0, -0.5, 3, 0.5),
                    (-30, -20, 30, 20),
                )
            ),
        )
        left, top, right, bottom = self.raster.spans(np.concatenate(windows)).T
        counts = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        return [*found, *np.log1p(counts).reshape(len(windows), -1) / 3]


def _spread(grid: np.ndarray, cells: int) -> np.ndarray:
    return cv2.dilate(grid.astype(np.float32), np.ones((1, 2 * cells + 1), np.uint8)).astype(np.int32)
