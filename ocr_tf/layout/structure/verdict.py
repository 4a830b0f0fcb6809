"""Telling tables from what else falls into rows and columns: charts, lists, listings and prose."""

import re
from collections.abc import Sequence
from statistics import median

from ocr_tf.layout.rows import Run
from ocr_tf.layout.structure.cells import Grid
from ocr_tf.layout.structure.sheet import Sheet
from ocr_tf.layout.structure.typeface import is_fixed_pitch
from ocr_tf.layout.wording import LIST_MARKER, is_figure, is_like_code

_MOST_DRAWING = 0.3
"""Of a table's ink. The curves, markers and hatching of a chart take more."""
_FULL = 0.85
_EQUATION_NUMBER = re.compile(r"\(\d{1,3}(?:\.\d{1,2})?[a-z]?\)")
_ITEM_NUMBER = re.compile(r"\d{1,3}(?:\.\d{1,2})*\.?")


def is_ruled_table(grid: Grid, sheet: Sheet) -> bool:
    if _full_rows(grid) < max(2, 0.3 * len(grid.rows)) or _fill(grid) < 0.25:
        return False
    is_listing = _is_numbered(grid, _columns(grid)) and _is_code(grid, sheet)
    return not (is_listing or _is_chart(grid, sheet))


def is_unruled_table(grid: Grid, sheet: Sheet) -> bool:
    columns = _columns(grid)
    has_figures = any(_share_of_figures(column) > 0.5 for column in columns[1:])
    least_rows = 2 if len(columns) > 2 and has_figures and grid.header_rows else 3
    if _full_rows(grid) < max(least_rows, 0.5 * len(grid.rows)) or _fill(grid) < 0.45:
        return False
    spanning = [slot for slot in grid.slots if len(slot.columns) > 1 and slot.rows.start >= grid.header_rows]
    if 4 * sum(len(phrase.words) > 7 for slot in spanning for phrase in slot.phrases) >= len(grid.rows):
        return False
    if sum(_is_aligned(column, grid.unit) for column in columns) < max(2, 0.7 * len(columns)):
        return False
    return not (
        _is_list(columns)
        or _is_numbered(grid, columns)
        or _is_code(grid, sheet)
        or _is_prose(columns)
        or _is_chart(grid, sheet)
    )


def _columns(grid: Grid) -> list[list[Run]]:
    """The first phrase of each of the body's plain cells."""
    columns: list[list[Run]] = [[] for _ in range(len(grid.columns))]
    for slot in grid.slots:
        if slot.phrases and len(slot.columns) == 1 and slot.rows.start >= grid.header_rows:
            columns[slot.columns.start].append(slot.phrases[0])
    return [column for column in columns if column]


def _full_rows(grid: Grid) -> int:
    return sum(len({entry.columns.start for line in row for entry in line.entries}) > 1 for row in grid.rows)


def _fill(grid: Grid) -> float:
    slots = grid.slots
    return sum(bool(slot.phrases) for slot in slots) / len(slots)


def _share_of_figures(column: Sequence[Run]) -> float:
    return sum(is_figure(phrase.text) for phrase in column) / len(column)


def _is_aligned(column: Sequence[Run], unit: float) -> bool:
    for edges in (
        [p.left for p in column],
        [p.right for p in column],
        [(p.left + p.right) / 2 for p in column],
    ):
        usual = median(edges)
        if sum(abs(edge - usual) < unit for edge in edges) >= 0.6 * len(edges):
            return True
    return False


def _is_list(columns: Sequence[Sequence[Run]]) -> bool:
    """Items behind their markers, lists side by side, numbered formulas, or code before its comments."""

    def is_marked(column: Sequence[Run]) -> bool:
        marked = (LIST_MARKER.match(f"{p.text} ") or p.text[0] in "#[" or p.text[:2] == "//" for p in column)
        return sum(map(bool, marked)) > 0.6 * len(column)

    if all(_EQUATION_NUMBER.fullmatch(phrase.text) for phrase in columns[-1]) and any(
        "=" in p.text for c in columns for p in c
    ):
        return True
    if len(columns) == 2 and _share_of_figures(columns[1]) < 0.5:
        return any(map(is_marked, columns))
    return all(map(is_marked, columns))


def _is_numbered(grid: Grid, columns: Sequence[Sequence[Run]]) -> bool:
    """Headings, paragraphs or lines of code behind their numbers."""
    return (
        len(columns) == 2
        and not (grid.header_rows and not _ITEM_NUMBER.fullmatch(grid.rows[0][0].entries[0].phrase.text))
        and sum(bool(_ITEM_NUMBER.fullmatch(p.text)) for p in columns[0]) > 0.6 * len(columns[0])
        and _share_of_figures(columns[1]) < 0.5
    )


def _is_code(grid: Grid, sheet: Sheet) -> bool:
    phrases = [phrase for slot in grid.slots for phrase in slot.phrases if not is_figure(phrase.text)]
    if 2 * len(phrases) < len(grid.rows) or not is_like_code(" ".join(phrase.text for phrase in phrases)):
        return False
    verdicts = [is_fixed_pitch(phrase, sheet) for phrase in phrases]
    return verdicts.count(True) > verdicts.count(False)


def _is_prose(columns: Sequence[Sequence[Run]]) -> bool:
    return all(
        sum(phrase.wordy and len(phrase.words) > 3 for phrase in column) > 0.6 * len(column)
        for column in columns
    )


def _is_chart(grid: Grid, sheet: Sheet) -> bool:
    return sheet.drawn_share(grid.box) > (2 if _fill(grid) > _FULL else 1) * _MOST_DRAWING
