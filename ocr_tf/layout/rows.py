"""Joining runs that stand on one line, however far apart."""

from bisect import bisect_left, insort
from collections.abc import Sequence

from ocr_tf.layout.runs import Run, joined, text_height

Row = list[Run]

_MAX_OFFSET = 0.6
_MAX_HEIGHT_RATIO = 2.6


def find_rows(runs: Sequence[Run]) -> list[Row]:
    """Rows from top to bottom, each from left to right."""
    if not runs:
        return []
    unit = text_height(runs)
    rows: list[Row] = []
    ends: list[tuple[float, int]] = []  # The y at which each row ends so far, in order, and its index.
    for run in sorted(runs, key=lambda run: (run.left, run.y)):
        reach = 2 * max(run.height, unit)
        near = range(bisect_left(ends, (run.start_y - reach,)), bisect_left(ends, (run.start_y + reach,)))
        fitting = [place for place in near if _continues(rows[ends[place][1]][-1], run, unit)]
        if fitting:
            end_y, index = ends.pop(min(fitting, key=lambda place: abs(ends[place][0] - run.start_y)))
        else:
            end_y, index = run.end_y, len(rows)
            rows.append([])
        rows[index].append(run)
        insort(ends, (end_y if _is_mark(run) else run.end_y, index))
    return sorted(rows, key=lambda row: joined(row).y)


def _continues(last: Run, run: Run, unit: float) -> bool:
    if last.right - run.left > min(last.height, run.height, last.width / 2, run.width / 2):
        return False
    offset = abs(last.end_y - run.start_y)
    small, large = sorted((last.height, run.height))
    if _is_mark(last) or _is_mark(run):
        return offset <= _MAX_OFFSET * max(large, unit)
    if large > _MAX_HEIGHT_RATIO * small:
        # A drop capital or a logo stands beside several lines, and belongs at most to the first.
        return abs(last.top - run.top) <= _MAX_OFFSET * small
    return offset <= _MAX_OFFSET * large


def _is_mark(run: Run) -> bool:
    """A dash, dot or quote says little about the height and middle of its line."""
    return len(run.words) == 1 and not any(map(str.isalnum, run.words[0].text))
