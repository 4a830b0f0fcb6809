"""Reading order."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ocr_tf.layout.blocks import split_blocks
from ocr_tf.layout.columns import split_columns
from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.drop_caps import with_drop_caps_joined
from ocr_tf.layout.rows import Run, find_rows, joined, upright_run
from ocr_tf.layout.turned_labels import in_axis_order, place_labels
from ocr_tf.results import Block, Line


def arrange(lines: Sequence[Line], angle: float) -> tuple[Block, ...]:
    """Join unordered runs of words into lines and blocks, in reading order.

    Columns of prose come one after the other; everything else is read row by row. `angle` is the degrees
    by which most of the text is turned clockwise. Text that runs another way comes last, but for the labels
    of a chart or table.
    """
    groups = list(by_direction([line for line in lines if line.words], angle))
    if not groups:
        return ()
    (upright, angle), *turned = groups
    return in_order(_regions(upright, angle), angle, turned, _blocks)


def in_order(
    regions: list[list[Run]],
    angle: float,
    turned: list[tuple[list[Line], float]],
    blocks_of: Callable[[Sequence[Run]], Iterable[Block]],
) -> tuple[Block, ...]:
    """The blocks that `blocks_of` makes of the regions' rows, with the `turned` text in its places."""
    labels, rest = place_labels(regions, angle, turned)
    blocks: list[Block] = []
    for rows, places in zip(regions, labels, strict=True):
        done = 0
        for place, group, direction in places:
            blocks += blocks_of(rows[done:place])
            ticks = in_axis_order(group, direction, angle)
            blocks += [Block(ticks)] if ticks else _turned_blocks(group, direction)
            done = place
        blocks += blocks_of(rows[done:])
    return (*blocks, *(block for group, direction in rest for block in _turned_blocks(group, direction)))


def arrange_in_rows(lines: Sequence[Line], angle: float) -> tuple[Block, ...]:
    """For a page that is known to be one column: each row runs right across it."""
    blocks: list[Block] = []
    for group, direction in by_direction(lines, angle):
        rows = find_rows([upright_run(line.words, direction) for line in group])
        blocks += _blocks([joined(row) for row in rows])
    return tuple(blocks)


def _regions(lines: Sequence[Line], angle: float) -> list[list[Run]]:
    """The rows of each region."""
    runs = with_drop_caps_joined([upright_run(line.words, angle) for line in lines], angle)
    return [[joined(row) for row in find_rows(region)] for region in split_columns(runs)]


def _turned_blocks(lines: Sequence[Line], angle: float) -> list[Block]:
    return [block for rows in _regions(lines, angle) for block in _blocks(rows)]


def _blocks(rows: Sequence[Run]) -> Iterator[Block]:
    for block in split_blocks(rows) if rows else ():
        yield Block(tuple(Line(row.words) for row in block))
