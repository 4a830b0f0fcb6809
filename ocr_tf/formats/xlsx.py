"""Tables as a workbook, a sheet for each."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import PurePath
from typing import IO, Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ocr_tf.errors import InputError
from ocr_tf.formats.amounts import Amount, amounts
from ocr_tf.images.sources import printable
from ocr_tf.results import Cell, Page, Table

_DOUBTFUL = 0.8
_DOUBT_COLOUR = "#FFEB9C"
_WIDEST_COLUMN = 60
_LONGEST_SHEET_NAME = 31
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")


def write_xlsx(tables: Iterable[tuple[Page, Table]], stream: IO[bytes]) -> None:
    content = io.BytesIO()  # A zip is best written where it can seek.
    with Workbook(content, {"in_memory": True}) as book:

        @cache
        def style(number_format: str, is_head: bool, is_doubtful: bool) -> Any:
            properties = {"num_format": number_format, "bold": is_head, "valign": "top"}
            marked = {"bg_color": _DOUBT_COLOUR} if is_doubtful else {}
            return book.add_format({**properties, **marked, "text_wrap": number_format == "@"})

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


def _fill(sheet: Worksheet, table: Table, style: Callable[[str, bool, bool], Any], page: Page) -> None:
    numbers, widths = _numbers(table), [8] * table.column_count
    for cell in table.cells:
        amount, place = numbers.get(cell), (cell.row, cell.column)
        look = style(
            amount.number_format if amount else "@", cell.row < table.header_rows, cell.confidence < _DOUBTFUL
        )
        if cell.row_span * cell.column_span > 1:
            sheet.merge_range(
                *place, cell.row + cell.row_span - 1, cell.column + cell.column_span - 1, "", look
            )
        if amount:
            failed = sheet.write_number(*place, float(amount.value), look)
        else:
            failed = cell.text and sheet.write_string(*place, _plain(cell.text), look)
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


def _numbers(table: Table) -> dict[Cell, Amount]:
    columns = defaultdict(list)
    for cell in table.cells:
        if cell.row >= table.header_rows and cell.text:
            columns[cell.column].append(cell)
    return {
        cell: amount
        for cells in columns.values()
        for cell, amount in zip(cells, amounts([cell.text for cell in cells]), strict=True)
        if amount
    }
