"""Reading order."""

from collections.abc import Sequence

from ocr_tf.layout.blocks import split_blocks
from ocr_tf.layout.columns import split_columns
from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.rows import find_rows
from ocr_tf.layout.runs import joined, upright_run
from ocr_tf.results import Block, Line


def arrange(lines: Sequence[Line], angle: float) -> tuple[Block, ...]:
    """Join unordered runs of words into lines and blocks, in reading order.

    Columns of prose come one after the other; everything else is read row by row. `angle` is the degrees
    by which most of the text is turned clockwise. Text that runs another way comes last.
    """
    return tuple(
        Block(tuple(Line(line.words) for line in block))
        for group, direction in by_direction([line for line in lines if line.words], angle)
        for region in split_columns([upright_run(line.words, direction) for line in group])
        for block in split_blocks([joined(row) for row in find_rows(region)])
    )
