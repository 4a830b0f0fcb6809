"""What the writers share about tables: their words, and how they run on over pages."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import shapely
from rapidfuzz.fuzz import ratio

from ocr_tf.images.sources import printable
from ocr_tf.layout.rows import upright_run
from ocr_tf.results import Block, Cell, Line, Page, Table, Word

_CONTINUED = re.compile(
    r"\b(?:continued|cont'?d|cont\.|fortsetzung|suite|continuaci[oó]n|segue)", re.IGNORECASE
)
_MARGIN = 0.12
"""Of a page's height."""


def with_tables(page: Page) -> Iterator[tuple[Block, Table | None]]:
    tables = iter(page.tables)
    return ((block, next(tables, None) if block.role == "table" else None) for block in page.blocks)


def cell_blocks(table: Table, block: Block) -> list[tuple[Cell, Block]]:
    """Each cell with its share of the table's words; an empty cell's block has no lines."""
    cells = shapely.STRtree(shapely.polygons([cell.quad for cell in table.cells]))
    lines: dict[int, list[Line]] = defaultdict(list)

    def home(word: Word) -> int:
        return int(cells.nearest(shapely.Point([sum(values) / 4 for values in zip(*word.quad, strict=True)])))

    for line in block.lines:
        for index, words in groupby(line.words, home):
            lines[index].append(Line(tuple(words)))
    return [(cell, Block(tuple(lines[index]))) for index, cell in enumerate(table.cells)]


def rows_of(table: Table) -> list[list[str]]:
    """A spanning cell's text stands in its first place."""
    rows = [[""] * table.column_count for _ in range(table.row_count)]
    for cell in table.cells:
        rows[cell.row][cell.column] = cell.text
    return rows


def whole_tables(pages: Iterable[Page], warn: Callable[[str], object]) -> Iterator[tuple[Page, Table]]:
    """Each table once, with the page on which it begins. `warn` is told of each source that has none."""
    for source, own in groupby(pages, lambda page: page.source):
        begun: tuple[Page, Table] | None = None
        previous, is_plain = None, False
        for page in own:
            for index, table in enumerate(page.tables):
                if begun and previous and not index and runs_on(previous, page, begun[1]):
                    begun = begun[0], extended(begun[1], table)
                    continue
                if begun:
                    yield begun
                begun = page, table
            previous, is_plain = page, is_plain or any(block.role is None for block in page.blocks)
        if begun:
            yield begun
        else:
            cause = ", as it was read without structure" if is_plain else ""
            warn(f"{printable(source)}: warning: no table was found{cause}")


def runs_on(previous: Page, page: Page, begun: Table) -> bool:
    """Whether `begun`, which ends on the `previous` page, goes on as the first table of `page`."""
    if page.number != previous.number + 1 or not previous.tables or not page.tables:
        return False
    last, first = previous.tables[-1], page.tables[0]
    after, before = _until_table(previous.blocks[::-1]), _until_table(page.blocks)
    if last.column_count != first.column_count or not _line_up(last, previous, first, page):
        return False
    is_repeated = _repeated_rows(begun, first) > 0
    if first.header_rows and begun.header_rows and not is_repeated:
        return False
    if any(_CONTINUED.search(block.text) for block in (*before, *after[-1:])):
        return True
    texts = [block for block in after if not _is_furniture(block, previous)]
    # A statement repeats its letterhead above the table.
    known = [block.text for block in previous.blocks]
    texts += [
        b for b in before if not _is_furniture(b, page) and not any(ratio(b.text, t) > 85 for t in known)
    ]
    return not texts


def extended(table: Table, rest: Table) -> Table:
    """Without the repeated head. The quads of the later cells remain those on their own page."""
    skipped = _repeated_rows(table, rest)
    offset = table.row_count - skipped
    cells = (replace(cell, row=cell.row + offset) for cell in rest.cells if cell.row >= skipped)
    return replace(table, cells=(*table.cells, *cells), header_rows=max(table.header_rows, skipped))


def _repeated_rows(table: Table, rest: Table) -> int:
    count = max(table.header_rows, 1)
    heads = [" ".join(c.text for c in each.cells if c.row < count and c.text) for each in (table, rest)]
    # A row of data may be much like another, and a head with other years is another table's.
    is_same = heads[0] == heads[1] or (
        table.header_rows
        and ratio(*heads) > 85
        and len({tuple(re.findall(r"\d{2,}", h)) for h in heads}) == 1
    )
    is_head = table.header_rows or not any(map(str.isdigit, heads[0]))
    is_whole = all(cell.row + cell.row_span <= count for cell in rest.cells if cell.row < count)
    return count if is_same and is_head and is_whole else 0


def _until_table(blocks: Sequence[Block]) -> Sequence[Block]:
    return blocks[: next((n for n, block in enumerate(blocks) if block.role == "table"), 0)]


def _is_furniture(block: Block, page: Page) -> bool:
    if block.role in ("page_header", "page_footer", "footnote"):
        return True
    middle = (block.quad[0][1] + block.quad[2][1]) / 2 / page.height
    return block.role == "paragraph" and len(block.lines) == 1 and not _MARGIN < middle < 1 - _MARGIN


def _line_up(first: Table, page: Page, second: Table, next_page: Page) -> bool:
    """Whether each column is about where it was, allowing for facing pages' margins."""

    def places(table: Table, own: Page) -> dict[int, tuple[float, float]]:
        start, width = upright_run([Word("-", 1, table.quad)], own.angle).left, max(own.width, 1)
        cells = {cell.column: cell for cell in table.cells if cell.column_span == 1}
        runs = {column: upright_run([Word("-", 1, cell.quad)], own.angle) for column, cell in cells.items()}
        return {
            column: ((run.left - start) / width, (run.right - start) / width) for column, run in runs.items()
        }

    a, b = places(first, page), places(second, next_page)
    return all(a[column][0] < b[column][1] and b[column][0] < a[column][1] for column in a.keys() & b.keys())
