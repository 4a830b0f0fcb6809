"""Plain text that keeps the page's alignment in a fixed-width font."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median, median_low

from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.rows import Row, Run, find_rows, joined, upright_run
from ocr_tf.results import Line, Page

_WIDEST_SPACE = 1.2
_MAX_BLANK_LINES = 3
_MAX_COLUMNS = 2000


def aligned_text(page: Page) -> str:
    groups = by_direction([line for line in page.lines if line.words], page.angle)
    return "\n\n".join("\n".join(_typeset(lines, angle)) for lines, angle in groups)


def _typeset(lines: Sequence[Line], angle: float) -> Iterator[str]:
    rows = find_rows([run for line in lines for run in _cells(line, angle)])
    whole_rows = [joined(row) for row in rows]
    margin, pitch = min(row.left for row in whole_rows), _line_pitch(whole_rows)
    widest = max(row.right for row in whole_rows) - margin
    column_width = max(_column_width(rows), widest / _MAX_COLUMNS, 1.0)
    previous_y = whole_rows[0].y
    for row, whole in zip(rows, whole_rows, strict=True):
        yield from [""] * min(round((whole.y - previous_y) / pitch) - 1, _MAX_BLANK_LINES)
        previous_y = whole.y
        text, used = "", 0
        for cell in row:
            spaces = max(round((cell.left - margin) / column_width) - used, 1 if text else 0)
            text += " " * spaces + cell.text
            used += spaces + _columns(cell.text)
        yield text


def _line_pitch(lines: Sequence[Run]) -> float:
    """The usual distance from one line to the next."""
    distances = [below.y - above.y for above, below in pairwise(lines)]
    return median_low([each for each in distances if each > lines[0].height / 4] or [lines[0].height])


def _cells(line: Line, angle: float) -> Iterator[Run]:
    """The line, cut wherever a gap is more than a space."""
    widest_space = _WIDEST_SPACE * upright_run(line.words, angle).height
    words = [upright_run([word], angle) for word in line.words]
    cuts = [i for i in range(1, len(words)) if words[i].left - words[i - 1].right > widest_space]
    for start, stop in pairwise([0, *cuts, len(words)]):
        yield upright_run(line.words[start:stop], angle)


def _column_width(rows: Sequence[Row]) -> float:
    """Pixels for each character: the usual, or fewer if a cell would otherwise push the next aside."""
    usual = median(cell.width / max(_columns(cell.text), 1) for row in rows for cell in row)
    room = [
        (after.left - cell.left) / (_columns(cell.text) + 2) for row in rows for cell, after in pairwise(row)
    ]
    return max(min([usual, *room]), 0.7 * usual)


def _columns(text: str) -> int:
    return sum(
        0 if unicodedata.combining(character) else 2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
    )
