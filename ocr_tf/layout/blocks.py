"""Parting a region's lines into paragraphs."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from ocr_tf.layout.rows import Run

_WIDER_THAN_USUAL = 1.45
_ALWAYS_APART = 3.5
_OTHER_TYPE_SIZE = 1.8
_MIN_INDENT, _MAX_INDENT = 0.7, 5.0


def split_blocks(lines: Sequence[Run]) -> list[list[Run]]:
    pitch = line_pitch(lines)
    blocks = [[lines[0]]]
    for above, line, below in zip(lines, lines[1:], [*lines[2:], None], strict=False):
        small, large = sorted((above.height, line.height))
        if (
            line.y - above.y > min(max(_WIDER_THAN_USUAL * pitch, 1.5 * large), _ALWAYS_APART * large)
            or (large > _OTHER_TYPE_SIZE * small and large > pitch)
            or (below is not None and _is_indented(above, line, below))
        ):
            blocks.append([])
        blocks[-1].append(line)
    return blocks


def line_pitch(lines: Sequence[Run]) -> float:
    """The usual distance from one line to the next."""
    distances = [below.y - above.y for above, below in pairwise(lines)]
    return median_low(
        [distance for distance in distances if distance > lines[0].height / 4] or [lines[0].height]
    )


def _is_indented(above: Run, line: Run, below: Run) -> bool:
    """As a paragraph's first line is: after a line that stops short, and itself running to the margin."""
    unit = line.height
    return (
        abs(above.left - below.left) < _MIN_INDENT * unit
        and _MIN_INDENT * unit < line.left - below.left < _MAX_INDENT * unit
        and line.right > max(above.right + unit, below.right - 3 * unit)
    )
