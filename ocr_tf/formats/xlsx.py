"""Tables as a workbook, a sheet for each."""

import io
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import PurePath
from typing import IO, Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ocr_tf.errors import InputError
from ocr_tf.formats.amounts import Amount
from ocr_tf.formats.struck import stretches
from ocr_tf.formats.tables.values import Value, values
from ocr_tf.images.sources import printable
from ocr_tf.results import Cell, Page, Table

_DOUBTFUL = 0.8
_ILLEGIBLE = "#FFC7CE", "Red cells have ink that could not be read. Look at the page."
_UNSURE = "#FFEB9C", "Yellow cells may have been misread. Look at the page."
_UNSETTLED = (
    "#BDD7EE",
    "Blue cells are text, as the table does not settle their value. A sum leaves them out.",
)
_WIDEST_COLUMN = 60
_LONGEST_SHEET_NAME = 31
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")


def write_xlsx(tables: Iterable[tuple[Page, Table]], stream: IO[bytes]) -> None:
    content = io.BytesIO()  # A zip is best written where it can seek.
    with Workbook(content, {"in_memory": True}) as book:

        @cache
        def style(**properties: object) -> Any:
            return book.add_format(properties)

        for number, (page, table) in enumerate(tables, 1):
            _fill(book.add_worksheet(_name(number, page)), table, style, page)
        if not book.worksheets():
            book.add_worksheet("No table was found")
    stream.write(content.getvalue())


def _name(number: int, page: Page) -> str:
    stem = _NOT_IN_A_SHEET_NAME.sub("_", printable(PurePath(page.source).stem))
    start, end = f"{number} ", f" p{page.number}"
    # The limit is in UTF-16.
    room = 2 * (_LONGEST_SHEET_NAME - len(start + end))
    return start + stem.encode("utf-16-le", "replace")[:room].decode("utf-16-le", "ignore") + end


def _fill(sheet: Worksheet, table: Table, style: Callable[..., Any], page: Page) -> None:
    found, widths, explained = values(table), [8] * table.column_count, set()
    for cell in table.cells:
        place = cell.row, cell.column
        value, parts = found.get(place), stretches(cell.text)
        is_struck = len(parts) == 3 and not parts[0] + parts[2]
        mark = _mark(cell, None if is_struck else value)
        look = style(
            num_format=value.number_format if isinstance(value, Amount) else "@",
            text_wrap=not isinstance(value, Amount),
            bold=cell.row < table.header_rows,
            font_strikeout=is_struck,
            valign="top",
            **({"bg_color": mark[0]} if mark else {}),
        )
        if mark and mark not in explained:
            explained.add(mark)
            sheet.write_comment(*place, mark[1])
        if cell.row_span * cell.column_span > 1:
            sheet.merge_range(
                *place, cell.row + cell.row_span - 1, cell.column + cell.column_span - 1, "", look
            )
        if isinstance(value, Amount):
            failed = sheet.write_number(*place, float(value.value), look)
        elif len(parts) > 1 and not is_struck:
            runs = ((style(font_strikeout=bool(n % 2)), _plain(part)) for n, part in enumerate(parts) if part)
            failed = sheet.write_rich_string(*place, *(each for run in runs for each in run), look)
        elif cell.text:
            failed = sheet.write_string(*place, _plain("".join(parts)), look)
        else:
            failed = mark and sheet.write_blank(*place, None, look)
        if failed:
            raise InputError(
                f"{printable(page.source)}, page {page.number}: a table is too large for a sheet"
            )
        if cell.column_span == 1:
            widths[cell.column] = max(widths[cell.column], len(cell.text))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, _WIDEST_COLUMN) + 3)
    if table.header_rows:
        sheet.freeze_panes(table.header_rows, 0)


def _plain(text: str) -> str:
    """XlsxWriter takes a string of the form `<r>...</r>` for its own markup, and writes it unescaped."""
    text = text.encode(errors="replace").decode()
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _mark(cell: Cell, value: Value | None) -> tuple[str, str] | None:
    """A colour, and the note that the first cell of that colour gets."""
    if not cell.confidence:
        return _ILLEGIBLE
    return _UNSETTLED if value == "unsettled" else _UNSURE if cell.confidence < _DOUBTFUL else None
