"""Finding more rows of a table among a page's words, whatever blocks the layout has made of them."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from ocr_tf.formats.spans import Span, height_of, levels, text_of
from ocr_tf.formats.tables.cells import Entry
from ocr_tf.formats.tables.grid import Grid, Row, extents, in_rows, kind, together
from ocr_tf.results import Page

_FARTHEST_SHIFT = 0.06
"""Of the page's longer side: facing pages have other margins, and a scan lies askew."""
_WIDEST_GAP = 4.0
"""Between rows, in heights of the type."""
_YEAR = re.compile(r"(?:19|20)\d\d")


class Strip(NamedTuple):
    """A line across the page, or all the rows of what the layout took for a table."""

    rows: list[Row]
    header_rows: int | None = None
    """None for a line."""

    @property
    def words(self) -> list[Span]:
        return [word for row in self.rows for cell in row for word in cell.words]


def strips(
    loose: list[Span], tables: Sequence[tuple[list[Entry], int]], grid: Grid, page: Page
) -> list[Strip]:
    """From top to bottom."""
    found = []
    for cells, header_rows in tables:
        words = (strip := Strip(in_rows(cells), header_rows)).words
        if not words:
            continue
        top, bottom = min(w.y - w.height / 2 for w in words), max(w.y + w.height / 2 for w in words)
        others = (word for other, _ in tables if other is not cells for cell in other for word in cell.words)
        if cells[-1].column + 1 < grid.width and any(top < word.y < bottom for word in chain(loose, others)):
            loose = loose + words  # Some of its columns were left outside.
        else:
            found.append(strip)
    for line in levels(loose):
        confidence = min(word.confidence for word in line)
        found.append(
            Strip([[Entry(0, 0, 1, 1, text_of(line), grid.quad, confidence, tuple(line), page.number)]])
        )
    return sorted(found, key=lambda strip: min(word.y for word in strip.words))


def head_length(grid: Grid, ahead: Sequence[Strip]) -> tuple[int, int]:
    """If they begin with the table's head: how many strips that fills, and how many rows of the next."""
    cells: list[Entry] = []
    size = sum(len(cell.text.replace(" ", "")) for cell in grid.head)
    for count, strip in enumerate(ahead):
        for number, row in enumerate(strip.rows, 1):
            cells += row
            if grid.is_own_head(cells):
                return (count + 1, 0) if number == len(strip.rows) else (count, number)
            if sum(len(cell.text.replace(" ", "")) for cell in cells) > size:
                return 0, 0
    return 0, 0


def best_shift(grid: Grid, ahead: Sequence[Strip]) -> float:
    rows = [row for strip in ahead[:3] for row in strip.rows[:3] if any(cell.words for cell in row)]
    shifts = [0.0]
    for row in rows[:2] if grid.extents else ():
        words = [word for cell in row for word in cell.words]
        shifts.append(min(start for start, _ in grid.extents.values()) - min(word.left for word in words))
        shifts.append(max(end for _, end in grid.extents.values()) - max(word.right for word in words))
    return max(
        (shift for shift in shifts if abs(shift) < _FARTHEST_SHIFT),
        key=lambda shift: sum(grid.alignment(grid.placed(row, shift)) for row in rows),
    )


def leading_rows(
    grid: Grid, ahead: Sequence[Strip], shift: float, above: Sequence[Span] = ()
) -> tuple[list[Row], int]:
    """The rows with which `ahead` begins, and how many strips they fill. `above` is what they must follow."""
    rows: list[Row] = []
    count = taken = 0
    for index, strip in enumerate(ahead):
        words = strip.words
        height = height_of(words)
        gap = min(word.y for word in words) - max(word.y for word in above) if above else 0.0
        own = [grid.placed(row, shift) for row in strip.rows if row]
        if gap > _WIDEST_GAP * height or grid.is_other_head(own[0], bool(strip.header_rows)):
            break
        if any(map(grid.is_astray, own)):
            break
        is_close = bool(rows) and gap < 1.9 * height
        ends_date = is_close and _ends_date(grid, rows[-1], own[0])
        if 2 * sum(map(grid.fits, own)) >= sum(sum(bool(c.text) for c in row) > 1 for row in own) and any(
            map(grid.fits, own)
        ):
            rows += own
            count, taken = len(rows), index + 1
        elif strip.header_rows is not None or not _is_wrapped(grid, own[0][ends_date:]):
            break
        elif ends_date or (is_close and not own[0][0].text):
            rows[-1] = [
                together(pair, pair[0], pair[0].column) for pair in zip(rows[-1], own[0], strict=True)
            ]
            taken += count == len(rows)
        elif rows or not own[0][0].text:  # It counts only if a full row follows.
            rows += own
        else:
            break
        above = words
    return rows[:count], taken


def _ends_date(grid: Grid, above: Row, row: Row) -> bool:
    """Whether it begins with the year of the date above, which a narrow column puts on a second line."""
    is_open = above[0].text and not _YEAR.search(above[0].text) and grid.kind_of(0) != "amount"
    return bool(is_open and _YEAR.fullmatch(row[0].text))


def _is_wrapped(grid: Grid, row: Row) -> bool:
    """Whether it is text that keeps within its columns, as the further lines of a cell do."""
    own, texts = extents(row), {cell.column: cell.text for cell in row}
    return grid.alignment(row) == len(own) and all(
        (grid.kind_of(column) == "text" or kind(texts[column]) == "text")
        and grid.kind_of(column) != "amount"
        and right < grid.extents.get(column + 1, (1, 1))[0]
        for column, (_, right) in own.items()
    )
