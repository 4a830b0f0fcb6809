"""A page's tables, and the words of their cells."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from ocr_tf.formats.spans import Span, place, spans, text_of
from ocr_tf.results import Block, Cell, Line, Page, Table


@dataclass(frozen=True, slots=True)
class Entry(Cell):
    """A cell as the writers hold it. Its text has the marks of `struck`."""

    words: tuple[Span, ...] = ()
    page: int = 0
    is_unsettled: bool = False
    """Whether a dash nearby may or may not be its minus."""


def with_tables(page: Page) -> Iterator[tuple[Block, Table | None]]:
    tables = iter(page.tables)
    return ((block, next(tables, None) if block.role == "table" else None) for block in page.blocks)


def cell_blocks(table: Table, block: Block) -> list[tuple[Cell, Block]]:
    """Each cell with its share of the table's words; an empty cell's block has no lines."""
    lines: dict[int, list[Line]] = defaultdict(list)
    if block.words and table.cells:
        cells = shapely.STRtree(shapely.polygons([cell.quad for cell in table.cells]))
        homes = iter(cells.nearest(shapely.points(np.mean([word.quad for word in block.words], axis=1))))
        for line in block.lines:
            for index, words in groupby(line.words, lambda _: next(homes)):
                lines[index].append(Line(tuple(words)))
    return [(cell, Block(tuple(lines[index]))) for index, cell in enumerate(table.cells)]


def entries(table: Table, block: Block, page: Page) -> list[Entry]:
    found = []
    for cell, own in cell_blocks(table, block):
        words = spans(own.words, page)
        text = text_of(words) if any(word.struck_out for word in own.words) else cell.text
        if text and not block.words:
            words = [Span(*place(cell.quad, page), text, cell.confidence)]
        at = cell.row, cell.column, cell.row_span, cell.column_span
        found.append(Entry(*at, text, cell.quad, cell.confidence, tuple(words), page.number))
    return found


def rows_of(table: Table) -> list[list[str]]:
    """A spanning cell's text stands in its first place."""
    width = table.column_count
    rows = [[""] * width for _ in range(table.row_count)]
    for cell in table.cells:
        rows[cell.row][cell.column] = cell.text
    return rows
