"""Cutting a page at the gutters between its columns."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from statistics import median

from ocr_tf.layout.prose import MIN_LINES, are_columns
from ocr_tf.layout.rows import find_rows
from ocr_tf.layout.runs import Run, text_height

_MAX_GUTTERS_TRIED = 12
_LONGEST_RIVER = 7
_LEAST_GUTTER = 1.5
"""In spaces between words."""
_WIDEST_LEADING = 2.0
_GAP_UNDER_A_HEADER = 1.4
_GAP_OVER_A_FOOTER = 0.7


def split_columns(runs: Sequence[Run]) -> list[list[Run]]:
    """Regions in reading order, each of which is read row by row."""
    regions = []
    pending = [sorted(runs, key=lambda run: run.y)]
    while pending:
        region = pending.pop()
        if parts := _cut_at_best_gutter(region):
            pending.extend(part for part in reversed(parts) if part)
        else:
            regions.append(region)
    return regions


def _cut_at_best_gutter(runs: list[Run]) -> list[list[Run]]:
    """`runs` and every part are sorted from top to bottom."""
    if sum(run.wordy for run in runs) < MIN_LINES:
        return []
    unit = text_height(runs)
    gutters = [(x, list(_column_spans(runs, x, unit))) for x in _likely_gutters(runs, unit)]
    x, spans = max(gutters, key=lambda gutter: sum(map(len, gutter[1])), default=(0.0, []))
    if not spans:
        return []
    parts, done = [], 0
    for span in spans:
        parts += [runs[done : span.start], *_sides(runs[span.start : span.stop], x)]
        done = span.stop
    return [*parts, runs[done:]]


def _likely_gutters(runs: Sequence[Run], unit: float) -> list[float]:
    """Just left of where many runs begin."""
    step = unit / 2
    margin = min(run.right for run in runs)
    starts = Counter(math.floor(run.left / step) for run in runs if run.left > margin)
    return [(start - 1) * step for start, _ in starts.most_common(_MAX_GUTTERS_TRIED)]


def _column_spans(runs: Sequence[Run], x: float, unit: float) -> Iterator[range]:
    """The stretches of `runs` in which nothing crosses `x`, and there is a column on either side."""
    for crosses, indices in groupby(range(len(runs)), lambda index: runs[index].left < x < runs[index].right):
        if not crosses and len(stretch := list(indices)) > MIN_LINES:
            span = _without_header_and_footer(runs, stretch, unit)
            sides = _sides(runs[span.start : span.stop], x)
            if len(span) > MIN_LINES and are_columns(*sides) and not _is_river(*sides):
                yield span


def _is_river(left: Sequence[Run], right: Sequence[Run]) -> bool:
    """The spaces of a few loosely justified lines may line up, but leave no more room than the others."""
    pairs = (pair for run in (*left, *right) for pair in pairwise(run.words))
    spaces = [math.dist(first.quad[2], second.quad[3]) for first, second in pairs]
    room = min(run.left for run in right) - max(run.right for run in left)
    return len(find_rows([*left, *right])) <= _LONGEST_RIVER and room < _LEAST_GUTTER * median(spaces or [0])


def _without_header_and_footer(runs: Sequence[Run], indices: list[int], unit: float) -> range:
    """Drop what a gap across both sides parts from the body: running heads, page numbers, a table."""
    bottoms = accumulate((runs[index].bottom for index in indices), max)
    gaps = {index: runs[index].top - bottom for index, bottom in zip(indices[1:], bottoms, strict=False)}
    # A gap far below zero is between two runs of one row.
    leading = min(
        median([max(gap, 0) for gap in gaps.values() if gap > -unit / 2] or [0.0]), _WIDEST_LEADING * unit
    )

    def bodies(extra_gap: float) -> list[range]:
        cuts = [index for index, gap in gaps.items() if gap > leading + extra_gap * unit]
        bands = (range(*ends) for ends in pairwise([indices[0], *cuts, indices[-1] + 1]))
        return [band for band in bands if _is_body(runs, band, unit)]

    headed, footed = bodies(_GAP_UNDER_A_HEADER), bodies(_GAP_OVER_A_FOOTER)
    return range(headed[0].start, footed[-1].stop) if footed else range(0)


def _is_body(runs: Sequence[Run], band: range, unit: float) -> bool:
    levels = [runs[index].y for index in band if runs[index].wordy]
    return bool(levels) and levels[-1] - levels[0] > 0.8 * unit


def _sides(runs: Sequence[Run], x: float) -> tuple[list[Run], list[Run]]:
    return [run for run in runs if run.left < x], [run for run in runs if run.left >= x]
