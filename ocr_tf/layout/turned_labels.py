"""Giving the turned labels of charts and tables their place among the upright rows."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ocr_tf.layout.rows import Run, find_rows, upright_run
from ocr_tf.results import Line

_MIN_TICKS = 3
_MOST_WORDS_IN_A_TICK = 3
_LEAST_TURN = math.sin(math.radians(20))
_FARTHEST_FROM_SCALE = 6.0
_CLOSEST_TICKS = 1.5
"""Both in heights of a tick label."""

_Group = tuple[list[Line], float]
"""Lines that run the same way, and their angle."""


class Placed(NamedTuple):
    before_row: int
    lines: list[Line]
    angle: float


class _Area(NamedTuple):
    """Lines, and the room that they take in the page's upright frame."""

    lines: list[Line]
    left: float
    top: float
    right: float
    bottom: float


def place_labels(
    regions: Sequence[Sequence[Run]], angle: float, turned: Sequence[_Group]
) -> tuple[list[list[Placed]], list[_Group]]:
    """For each region's rows the labels among them, in order; and the turned text that labels nothing."""
    placed: list[list[Placed]] = [[] for _ in regions]
    rest = []
    extents = [_extent(rows) for rows in regions] if turned else []
    for lines, direction in turned:
        if abs(math.sin(math.radians(direction - angle))) < _LEAST_TURN:
            rest.append((lines, direction))
            continue
        others = []
        for index, areas in _by_region([_area(line, angle) for line in lines], extents).items():
            for row, group, is_label in _places(areas, regions[index]):
                if is_label:
                    placed[index].append(Placed(row, group, direction))
                else:
                    others += group
        if others:
            rest.append((others, direction))
    return [sorted(labels, key=lambda label: label.before_row) for labels in placed], rest


def in_axis_order(lines: Sequence[Line], direction: float, angle: float) -> tuple[Line, ...]:
    """Tick labels from left to right, whichever way they are turned; nothing if `lines` are other text."""
    if len(lines) < _MIN_TICKS or median(len(line.words) for line in lines) > _MOST_WORDS_IN_A_TICK:
        return ()
    rows = find_rows([upright_run(line.words, direction) for line in lines])
    if len(rows) < len(lines):
        return ()
    ticks = tuple(Line(row[0].words) for row in rows)
    return ticks[::-1] if math.sin(math.radians(direction - angle)) > 0 else ticks


def _by_region(areas: Sequence[_Area], extents: Sequence[_Area]) -> dict[int, list[_Area]]:
    """Labels that no region holds go to the nearest, together with those level with them."""
    found: dict[int, list[_Area]] = {}
    outside: list[_Area] = []
    for area in areas:
        holder = next((index for index, extent in enumerate(extents) if _distance(area, extent) == 0), None)
        (outside if holder is None else found.setdefault(holder, [])).append(area)
    for band in _bands(outside):
        nearest = min(range(len(extents)), key=lambda index: _distance(band, extents[index]))
        found.setdefault(nearest, []).append(band)
    return found


def _places(areas: Sequence[_Area], rows: Sequence[Run]) -> Iterator[tuple[int, list[Line], bool]]:
    """The row that each group of lines goes before, and whether it is a label there."""
    levels = [row.y for row in rows]
    place, is_label = 0, False
    group: list[Line] = []
    for band in _bands(areas):
        first, stop = bisect_left(levels, band.top), bisect_left(levels, band.bottom)
        beside = rows[first:stop]
        scale = _start_of_scale(rows, first, band)
        start = first if scale is None else scale
        # With next to no upright text between them, the bands are the columns of a table set sideways.
        if group and start > place + 1:
            yield place, group, is_label
            group, is_label = [], False
        place = place if group else start
        group = [*group, *band.lines]
        in_margin = 2 * sum(row.wordy for row in beside) > len(beside)
        is_label |= scale is not None or (len(band.lines) >= _MIN_TICKS and not in_margin)
    if group:
        yield place, group, is_label


def _start_of_scale(rows: Sequence[Run], first: int, title: _Area) -> int | None:
    """The top row of the evenly spaced figures that `title` stands beside, if there are such."""

    def is_tick(row: Run) -> bool:
        reach = _FARTHEST_FROM_SCALE * row.height
        ends = (row.words[0], row.left - title.right), (row.words[-1], title.left - row.right)
        return any(-row.height < gap < reach and any(map(str.isdigit, word.text)) for word, gap in ends)

    ticks = [index for index, row in enumerate(rows) if is_tick(row)]
    middle = (title.top + title.bottom) / 2
    if len(ticks) < _MIN_TICKS or not rows[ticks[0]].top < middle < rows[ticks[-1]].bottom:
        return None
    top = min(range(len(ticks)), key=lambda tick: abs(rows[ticks[tick]].y - middle))
    steps = [rows[below].y - rows[above].y for above, below in pairwise(ticks)]
    step = min(steps[max(top - 1, 0) : top + 1])
    nearest = rows[ticks[top]]
    if len(title.lines) >= _MIN_TICKS or step < max(_CLOSEST_TICKS * nearest.height, abs(nearest.y - middle)):
        return None
    while top and abs(steps[top - 1] - step) < step / 4:
        top -= 1
    return min(ticks[top], first)


def _bands(areas: Sequence[_Area]) -> list[_Area]:
    """Areas that are level with each other as one, from top to bottom."""
    bands: list[_Area] = []
    for area in sorted(areas, key=lambda area: area.top):
        if bands and area.top < (last := bands[-1]).bottom:
            right, bottom = max(last.right, area.right), max(last.bottom, area.bottom)
            bands[-1] = _Area(last.lines + area.lines, min(last.left, area.left), last.top, right, bottom)
        else:
            bands.append(area)
    return bands


def _area(line: Line, angle: float) -> _Area:
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    corners = [corner for word in line.words for corner in word.quad]
    xs, ys = [x * cos + y * sin for x, y in corners], [y * cos - x * sin for x, y in corners]
    return _Area([line], min(xs), min(ys), max(xs), max(ys))


def _extent(rows: Sequence[Run]) -> _Area:
    return _Area(
        [], min(row.left for row in rows), rows[0].top, max(row.right for row in rows), rows[-1].bottom
    )


def _distance(first: _Area, second: _Area) -> float:
    across = max(first.left - second.right, second.left - first.right, 0)
    return math.hypot(across, max(first.top - second.bottom, second.top - first.bottom, 0))
