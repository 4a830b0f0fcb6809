"""A page's tables, and the words of their cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from ocr_tf.formats.spans import Span, place, spans, text_of
from ocr_tf.results import Block, Cell, Line, Page, Table, Word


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
        homes = iter(_homes(block.words, table.cells))
        for line in block.lines:
            for index, words in groupby(line.words, lambda _: next(homes)):
                lines[index].append(Line(tuple(words)))
    return [(cell, Block(tuple(lines[index]))) for index, cell in enumerate(table.cells)]


def _homes(words: Sequence[Word], cells: Sequence[Cell]) -> list[int]:
    """For each word, the cell whose text holds it. That need not be the cell in which it stands."""
    shapes = shapely.polygons([cell.quad for cell in cells])
    middles = shapely.points(np.mean([word.quad for word in words], axis=1))
    homes: list[int] = shapely.STRtree(shapes).nearest(middles).tolist()
    # A cell's text may lack the spaces, rules and leaders that its words have.
    texts = ["".join(word.text.split()).strip("|.·…") for word in words]
    unclaimed = ["".join(cell.text.split()) for cell in cells]

    def claim(word: int, cell: int) -> bool:
        before, text, after = unclaimed[cell].partition(texts[word])
        unclaimed[cell] = f"{before} {after}" if text else before
        return bool(text)

    # The longest go first, lest `9` take a part of `39.99`.
    order = sorted((n for n, text in enumerate(texts) if text), key=lambda n: -len(texts[n]))
    strays = [word for word in order if not claim(word, homes[word])]
    lacking = [cell for cell, text in enumerate(unclaimed) if text.strip()]
    for word in strays:
        if not (takers := [cell for cell in lacking if texts[word] in unclaimed[cell]]):
            continue
        home = takers[shapely.distance(middles[word], shapes[takers]).argmin()]
        claim(word, home)
        homes[word] = home
        # Of words that read alike only one may be struck out, so it matters which goes where.
        twins = [n for n, text in enumerate(texts) if text == texts[word]]
        theirs = shapes[[homes[n] for n in twins]]
        costs = (
            shapely.distance(middles[twins], shapes[home]) ** 2
            + shapely.distance(middles[word], theirs) ** 2
            - shapely.distance(middles[twins], theirs) ** 2
        )
        twin = twins[costs.argmin()]
        homes[word], homes[twin] = homes[twin], home
    return homes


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
