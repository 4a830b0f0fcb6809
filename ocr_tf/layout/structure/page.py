"""The steps in order: drawn tables, columns, the tables that alignment shows, and then the text between."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ocr_tf.layout.columns import split_columns
from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.drop_caps import with_drop_caps_joined
from ocr_tf.layout.order import in_order
from ocr_tf.layout.rows import Run, find_rows, joined, text_height, upright_run
from ocr_tf.layout.structure.cells import Grid
from ocr_tf.layout.structure.margins import margin_lines
from ocr_tf.layout.structure.roles import RoleFinder
from ocr_tf.layout.structure.ruled import ruled_tables
from ocr_tf.layout.structure.sheet import Box, Sheet, box_around
from ocr_tf.layout.structure.text_lines import measured, usual_style
from ocr_tf.layout.structure.unread import Recognise, unread_runs
from ocr_tf.layout.structure.unruled import unruled_tables
from ocr_tf.results import Block, Line, Role, Table

_LEAST_SKEW = 0.12
"""In degrees. Less is within the error of the words' boxes."""


def find_structure(
    lines: Sequence[Line], angle: float, pixels: np.ndarray, recognise: Recognise | None = None
) -> tuple[tuple[Block, ...], tuple[Table, ...]]:
    """As `arrange`, but each block has a role, and each table is one block.

    With `recognise`, words that `lines` lack are looked for in the tables.
    """
    groups = list(by_direction([line for line in lines if line.words], angle))
    if not groups:
        return (), ()
    (upright, angle), *turned = groups
    if abs(skew := (angle + 45) % 90 - 45) < _LEAST_SKEW:
        angle -= skew
    runs = with_drop_caps_joined([upright_run(line.words, angle) for line in upright], angle)
    labels = [upright_run(line.words, angle) for group, _ in turned for line in group]
    sheet = Sheet(pixels, [word for run in runs + labels for word in run.words], angle, text_height(runs))

    drawn, rest = ruled_tables(runs, labels, sheet)
    tables = _Tables(sheet, recognise)
    regions = [list(tables.rows_of(region)) for region in (split_columns(rest) if rest else ())]
    for grid, own in sorted(drawn, key=lambda table: table[0].box.top):
        _insert(tables.add(grid, own), regions)
    taken = {id(run.words[0]) for _, own in drawn for run in own}
    left_over = [([line for line in group if id(line.words[0]) not in taken], way) for group, way in turned]

    blocks = _blocks(regions, [group for group in left_over if group[0]], tables, sheet)
    return blocks, tuple(tables.of_block[id(block)] for block in blocks if block.role == "table")


class _Tables:
    """Each stands among the rows of its region as one tall row."""

    def __init__(self, sheet: Sheet, recognise: Recognise | None) -> None:
        self._sheet, self._recognise = sheet, recognise
        self.block_of: dict[int, Block] = {}
        self.of_block: dict[int, Table] = {}

    def add(self, grid: Grid, runs: Sequence[Run]) -> Run:
        illegible: list[Box] = []
        if self._recognise:
            # Without a frame, the last cell may end in a sign beyond every word.
            left, top, right, bottom = grid.box
            margin = 0 if grid.walls else 1.3 * grid.unit
            area = Box(left, top, right + margin, bottom + margin)
            more, illegible = unread_runs(area, grid.unit, self._sheet, self._recognise)
            if more := [run for run in more if run.only_signs or run.y < bottom]:
                runs = [*runs, *more]
                box = grid.box if grid.walls else box_around(runs, self._sheet.unit / 4)
                grid = Grid([*grid.phrases, *more], box, grid.walls, self._sheet)
        rows = [joined(row) for row in find_rows(runs)]
        block, (left, top, right, bottom) = Block(tuple(Line(row.words) for row in rows), "table"), grid.box
        middle = (top + bottom) / 2
        row = Run(block.words, left, right, middle, bottom - top, middle, middle, only_signs=False)
        self.block_of[id(row)], self.of_block[id(block)] = block, grid.table(illegible)
        return row

    def rows_of(self, region: Sequence[Run]) -> Iterator[Run]:
        rows, done = find_rows(region), 0
        for span, grid in unruled_tables(rows, self._sheet):
            yield from map(joined, rows[done : span.start])
            yield self.add(grid, [run for index in span for run in rows[index]])
            done = span.stop
        yield from map(joined, rows[done:])


def _insert(table: Run, regions: list[list[Run]]) -> None:
    """Into the region that comes nearest above or below it."""

    def is_in_line(rows: Sequence[Run]) -> bool:
        return min(row.left for row in rows) < table.right and table.left < max(row.right for row in rows)

    in_line = [rows for rows in regions if is_in_line(rows)]
    if not in_line:
        regions.insert(sum(rows[0].y < table.y for rows in regions), [table])
        return
    nearest = min(
        in_line, key=lambda rows: min(max(row.top - table.bottom, table.top - row.bottom) for row in rows)
    )
    if nearest[-1].y < table.y:  # Under several columns, it follows the last of them.
        nearest = [rows for rows in in_line if rows[-1].y < table.y][-1]
    elif nearest[0].y > table.y:
        nearest = next(rows for rows in in_line if rows[0].y > table.y)
    nearest.insert(sum(row.y < table.y for row in nearest), table)


def _blocks(
    regions: list[list[Run]], turned: list[tuple[list[Line], float]], tables: _Tables, sheet: Sheet
) -> tuple[Block, ...]:
    rows = [row for region in regions for row in region]
    lines = {id(row): measured(row, sheet) for row in rows if id(row) not in tables.block_of}
    grids = [row for row in rows if id(row) in tables.block_of]
    # Beside a table there may be only a heading, and then the table's type is the usual one.
    samples = [
        measured(upright_run(line.words, sheet.angle), sheet)
        for row in grids
        for line in tables.block_of[id(row)].lines[-3:]
    ]
    body = usual_style([*lines.values(), *samples])
    margins: dict[Role, list[Block]] = {"page_header": [], "page_footer": []}
    for role, found in margins.items():
        if lines:
            outer = margin_lines(list(lines.values()), grids, body, sheet, at_top=role == "page_header")
            found += [
                Block((Line(line.run.words),), role) for line in sorted(outer, key=lambda line: line.run.y)
            ]
            lines = {key: line for key, line in lines.items() if not any(line is other for other in outer)}
    regions = [
        [row for row in region if id(row) in lines or id(row) in tables.block_of] for region in regions
    ]
    finder = RoleFinder(
        [[lines[id(row)] for row in region if id(row) in lines] for region in regions], body, sheet
    )

    def blocks_of(rows: Sequence[Run]) -> Iterator[Block]:
        for is_text, group in groupby(rows, lambda row: id(row) in lines):
            own = list(group)
            if is_text:
                yield from finder.blocks([lines[id(row)] for row in own], is_followed=own[-1] is not rows[-1])
            else:
                yield from (tables.block_of[id(row)] for row in own)

    blocks = in_order([region for region in regions if region], sheet.angle, turned, blocks_of)
    with_roles = (block if block.role else replace(block, role="paragraph") for block in blocks)
    return (*margins["page_header"], *with_roles, *margins["page_footer"])
