"""A block of code as text, with the spaces and blank lines that its words' places show."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ocr_tf.formats.spans import Span
from ocr_tf.formats.struck import stretches

_CODE = re.compile(r"[={}<>]|\w[(\[]")
_WIDEST = 200
"""In characters."""


def listing(rows: Sequence[list[Span]]) -> list[str]:
    levels = [median(w.y for w in [w for w in row if w.text[0].isalnum()] or row) for row in rows]
    rows = _without_line_numbers(rows)
    words = [word for row in rows for word in row]
    # A box lacks the bearings of its first and last letter.
    pitch = max(median((w.right - w.left) / (_length(w) - 0.2) for w in words for _ in w.text), 1e-4)
    margin = min(_start(row[0], pitch) for row in rows if row)
    steps = [b - a for a, b in pairwise(levels)]
    step = max(min(sorted(steps)[len(steps) // 4], 3 * pitch), pitch) if steps else pitch
    lines = []
    for row, gap in zip(rows, [0.0, *steps], strict=True):
        lines += [""] * min(round(gap / step) - 1, 2)
        text, end = "", margin
        for word in row:
            spaces = max(round((_start(word, pitch) - end) / pitch), 1 if text else 0)
            text += " " * min(spaces, _WIDEST) + word.text
            end = _start(word, pitch) + pitch * _length(word)
        lines.append(text)
    return lines


def _start(word: Span, pitch: float) -> float:
    """Of its first character's room, which a narrow sign does not fill."""
    from_middle = (word.left + word.right - pitch * _length(word)) / 2
    return min(max(from_middle, word.left - 0.4 * pitch), word.left)


def _length(word: Span) -> int:
    return len("".join(stretches(word.text)))


def _without_line_numbers(rows: Sequence[list[Span]]) -> Sequence[list[Span]]:
    """Quantities and years begin lines too, so every line must count one up, and the rest look like code."""
    code = [word for row in rows for word in row[1:]]
    if len(rows) < 3 or not all(re.fullmatch("[1-9][0-9]{0,2}", row[0].text) for row in rows):
        return rows
    is_counted = all(int(b[0].text) == int(a[0].text) + 1 for a, b in pairwise(rows))
    if not is_counted or not any(_CODE.search(word.text) for word in code):
        return rows
    return (
        rows if max(row[0].right for row in rows) > min(w.left for w in code) else [row[1:] for row in rows]
    )
