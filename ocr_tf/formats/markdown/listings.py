"""A block of code as text, with the spaces and blank lines that its words' places show."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ocr_tf.layout.rows import Run, upright_run
from ocr_tf.results import Block

_WIDEST = 200
"""In characters."""


def listing(block: Block, angle: float) -> list[str]:
    levels = [upright_run(line.words, angle).y for line in block.lines]
    rows = _without_line_numbers(
        [[upright_run([word], angle) for word in line.words] for line in block.lines]
    )
    words = [word for row in rows for word in row]
    # A box lacks the bearings of its first and last letter.
    pitch = max(median(w.width / (len(w.text) - 0.2) for w in words for _ in w.text), 1.0)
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
            end = _start(word, pitch) + pitch * len(word.text)
        lines.append(text)
    return lines


def _start(word: Run, pitch: float) -> float:
    """Of its first character's room, which a narrow sign does not fill."""
    from_middle = (word.left + word.right - pitch * len(word.text)) / 2
    return min(max(from_middle, word.left - 0.4 * pitch), word.left)


def _without_line_numbers(rows: Sequence[list[Run]]) -> Sequence[list[Run]]:
    numbered = [row for row in rows if row[0].text.isdecimal() and len(row[0].text) < 6]
    numbers = [int(row[0].text) for row in numbered]
    code = [word for row in rows for word in row[any(row is other for other in numbered) :]]
    if not numbered or not code:
        return rows
    is_counted = numbers == [1] or 2 * sum(0 < b - a < 4 for a, b in pairwise(numbers)) >= len(numbers) > 1
    if not is_counted or median(row[0].right for row in numbered) > min(word.left for word in code):
        return rows
    return [row[any(row is other for other in numbered) :] for row in rows]
