"""Telling two columns of text from the two halves of a table, form or receipt."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from statistics import fmean, median

from ocr_tf.layout.rows import Row, find_rows
from ocr_tf.layout.runs import Run, joined

MIN_LINES = 3
_LONG_LINE_WIDTH = 18.0
_WIDEST_JUSTIFIED_SPACE = 2.5
_BASELINE_TOLERANCE = 0.3


def are_columns(left: Sequence[Run], right: Sequence[Run]) -> bool:
    """Whether the text on the two sides of a gutter is to be read one side after the other."""
    sides = (
        [_first_cell(row[::-1]) for row in find_rows(left)],
        [_first_cell(row) for row in find_rows(right)],
    )
    fewer, more = sorted(sides, key=len)
    if (
        len(fewer) < 2
        or len(more) < MIN_LINES
        or _share(sides[0], lambda cell: cell.text.endswith(":")) > 0.4
    ):
        return False
    prose = [side for side in sides if _fills_a_column(side)]
    if len(prose) == 2 and all(map(_runs_on, sides)):
        return True
    if len(fewer) <= MIN_LINES:
        return False
    if len(prose) == 2 and all(map(_has_long_lines, sides)):
        return True
    # A menu or side bar beside an article keeps a line spacing of its own.
    articles = [side for side in prose if _runs_on(side) and len(side) >= 2 * MIN_LINES]
    return bool(articles) and not _share_baselines(fewer, more)


def _first_cell(row: Row) -> Run:
    """The runs up to the first gap that justification does not explain. The row may run either way."""
    cell = row[:1]
    for run in row[1:]:
        gap = max(run.left - cell[-1].right, cell[-1].left - run.right)
        if gap > _WIDEST_JUSTIFIED_SPACE * max(run.height, cell[-1].height):
            break
        cell.append(run)
    return joined(sorted(cell, key=lambda run: run.left))


def _fills_a_column(cells: Sequence[Run]) -> bool:
    widths = sorted(cell.width for cell in cells)
    return _share(cells, _is_phrase) >= 0.6 and median(widths) >= 0.6 * widths[len(widths) * 4 // 5]


def _is_phrase(cell: Run) -> bool:
    return cell.wordy and (len(cell.words) >= 3 or _is_caseless(cell.text[:1]))


def _runs_on(cells: Sequence[Run]) -> bool:
    """Lines of prose begin in mid-sentence; the cells of a table begin with a capital or a figure."""
    return _share(cells[1:], lambda cell: cell.text[:1].islower() or _is_caseless(cell.text[:1])) >= 0.3


def _has_long_lines(cells: Sequence[Run]) -> bool:
    return median(cell.width / cell.height for cell in cells) >= _LONG_LINE_WIDTH


def _share_baselines(fewer: Sequence[Run], more: Sequence[Run]) -> bool:
    levels = sorted(cell.y for cell in more)

    def has_partner(cell: Run) -> bool:
        tolerance = _BASELINE_TOLERANCE * cell.height
        return bisect_left(levels, cell.y - tolerance) < bisect_left(levels, cell.y + tolerance)

    return _share(fewer, has_partner) >= 0.6


def _is_caseless(character: str) -> bool:
    return character.isalpha() and character.lower() == character.upper()


def _share(cells: Sequence[Run], test: Callable[[Run], bool]) -> float:
    return fmean(map(test, cells))
