"""Runs of words, measured in a frame in which the text is upright, and the rows that they stand in."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from ocr_tf.results import Word

_WORDS_AT_AN_END = 3
_MAX_OFFSET = 0.6
_MAX_HEIGHT_RATIO = 2.6
_TALLEST_FIRST_WORD = 1.8
_DROPS = {"_": 0.7, **dict.fromkeys(".,…„", 0.5), **dict.fromkeys("*^°'\"‘’“”`", -0.4)}
"""How far below the middle of its line a sign stands, in heights of its box."""


@dataclass(frozen=True)
class Run:
    words: tuple[Word, ...]
    left: float
    right: float
    y: float
    """Of the middle of the text."""
    height: float
    start_y: float
    end_y: float
    """The ends are measured apart, so that a row can follow a curled page."""
    only_signs: bool

    @property
    def top(self) -> float:
        return self.y - self.height / 2

    @property
    def bottom(self) -> float:
        return self.y + self.height / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @cached_property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


Row = list[Run]


def is_sign(word: Word) -> bool:
    """A dash, bar, bullet or quote says little about the height and middle of its line."""
    return not any(map(str.isalnum, word.text))


def word_height(word: Word) -> float:
    return math.dist(word.quad[0], word.quad[3])


def upright_run(words: Sequence[Word], angle: float) -> Run:
    """Measure words whose text is turned clockwise by `angle` degrees."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    along = [x * cos + y * sin for word in words for x, y in word.quad]
    lettered = [word.quad for word in words if word.text[:1].isalnum() or not is_sign(word)]
    quads = lettered or [word.quad for word in words]
    middles = [
        ((a[1] + b[1] + c[1] + d[1]) * cos - (a[0] + b[0] + c[0] + d[0]) * sin) / 4 for a, b, c, d in quads
    ]
    heights = [math.dist(quad[0], quad[3]) for quad in quads]
    # Words without ascenders or descenders understate the height of their type.
    height = max(sorted(heights)[len(heights) * 2 // 3], 1.0)
    if lettered and heights[0] > _TALLEST_FIRST_WORD * height:  # A drop cap hangs below its line.
        del middles[0]
    if not lettered:
        drops = [_DROPS.get(word.text[:1], 0) * height for word in words]
        middles = [middle - drop for middle, drop in zip(middles, drops, strict=True)]
    return Run(
        tuple(words),
        min(along),
        max(along),
        y=_mean(middles),
        height=height,
        start_y=_mean(middles[:_WORDS_AT_AN_END]),
        end_y=_mean(middles[-_WORDS_AT_AN_END:]),
        only_signs=not lettered,
    )


def joined(row: Sequence[Run]) -> Run:
    """One run from several that stand left to right."""
    if len(row) == 1:
        return row[0]
    lettered = _without_signs(row)
    return Run(
        tuple(word for run in row for word in run.words),
        min(run.left for run in row),
        max(run.right for run in row),
        y=_level(lettered),
        height=text_height(lettered),
        start_y=lettered[0].start_y,
        end_y=lettered[-1].end_y,
        only_signs=lettered[0].only_signs,
    )


def text_height(runs: Sequence[Run]) -> float:
    """The height of the typical word: the unit of every distance in this package."""
    heights: list[float] = []
    for run in _without_signs(runs):
        heights += [run.height] * len(run.words)
    return median(heights)


def find_rows(runs: Sequence[Run]) -> list[Row]:
    """Rows from top to bottom, each from left to right, however far apart its runs are."""
    if not runs:
        return []
    unit = text_height(runs)
    rows: list[Row] = []
    ends: list[tuple[float, int]] = []  # The y at which each row ends so far, in order, and its index.
    for run in sorted(runs, key=lambda run: (run.left, run.y)):
        reach = 2 * max(run.height, unit)
        near = ends[bisect_left(ends, (run.start_y - reach,)) : bisect_left(ends, (run.start_y + reach,))]
        near.sort(key=lambda end: abs(end[0] - run.start_y))
        for end_y, index in near:
            if _continues(rows[index][-1], end_y, run, unit):
                del ends[bisect_left(ends, (end_y, index))]
                break
        else:
            end_y, index = run.end_y, len(rows)
            rows.append([])
        rows[index].append(run)
        insort(ends, (end_y if run.only_signs else run.end_y, index))
    return sorted(rows, key=lambda row: row[0].y if len(row) == 1 else _level(_without_signs(row)))


def _continues(last: Run, end_y: float, run: Run, unit: float) -> bool:
    overlap, offset = last.right - run.left, abs(end_y - run.start_y)
    small, large = sorted((last.height, run.height))
    if last.only_signs or run.only_signs:
        # The box of a narrow sign may lie mostly within its neighbour's.
        return max(overlap, offset) <= _MAX_OFFSET * max(large, unit)
    if overlap > min(small, last.width / 2, run.width / 2):
        return False
    if large > _MAX_HEIGHT_RATIO * small:
        # A logo stands beside several lines, and belongs at most to the first.
        return abs(last.top - run.top) <= _MAX_OFFSET * small
    return offset <= _MAX_OFFSET * large


def _without_signs(runs: Sequence[Run]) -> Sequence[Run]:
    return [run for run in runs if not run.only_signs] or runs


def _level(runs: Iterable[Run]) -> float:
    return _mean([run.y for run in runs for _ in run.words])


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)
