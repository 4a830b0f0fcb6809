"""From a table's grid to its cells' text and corners."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.results import Cell, Line, Quad, Table, Word
from word_graph.tables import Grid

_SIGN_APART = re.compile(r"(?<=^[-−]) (?=[\d.,]+%?$)")
_LEADER = re.compile(r"\s*(?:[.·…] ?){4,}|\s*……+|(?<=[^\W\d]{2})\s*\.{2,}$")
_WALL = re.compile(r"^\|\s*|\s*\|$")
"""A rule beside a cell's text may have been read with it."""


def as_table(
    grid: Grid,
    contents: Sequence[Sequence[Word]],
    in_image: Callable[[np.ndarray], np.ndarray],
    illegible: np.ndarray,
) -> Table:
    """`contents` has each cell's words. A cell with an `illegible` point in it has no confidence."""
    xs, ys = grid.xs, grid.ys
    boxes = np.array(
        [(xs[c.columns.start], ys[c.rows.start], xs[c.columns.stop], ys[c.rows.stop]) for c in grid.cells]
    )
    is_spoilt = np.all((boxes[:, None, :2] < illegible) & (illegible < boxes[:, None, 2:]), axis=2).sum(1)
    corners = in_image(box_quads(np.vstack([(xs[0], ys[0], xs[-1], ys[-1]), boxes]))).round(1).reshape(-1, 8)
    quads: list[Quad] = [((a, b), (c, d), (e, f), (g, h)) for a, b, c, d, e, f, g, h in corners.tolist()]
    cells = (
        Cell(
            cell.rows.start,
            cell.columns.start,
            len(cell.rows),
            len(cell.columns),
            _text(words),
            quad,
            0.0 if spoilt else min((word.confidence for word in words), default=1.0),
        )
        for cell, words, quad, spoilt in zip(grid.cells, contents, quads[1:], is_spoilt, strict=True)
    )
    return Table(quads[0], tuple(cells), grid.header_rows)


def _text(words: Sequence[Word]) -> str:
    """A word that a hyphen breaks at a line's end is closed up."""
    starts = [0, *(n for n, (word, following) in enumerate(pairwise(words), 1) if _wraps(word, following))]
    text = ""
    for start, stop in pairwise([*starts, len(words)]):
        part = _SIGN_APART.sub("", _LEADER.sub("", _WALL.sub("", Line(tuple(words[start:stop])).text)))
        is_broken = text[-2:-1].isalnum() and text.endswith("-") and part[:1].isalnum()
        text += part if is_broken or not text else f" {part}"
    return text.strip()


def _wraps(word: Word, following: Word) -> bool:
    """Whether the following word's middle lies under this one's foot."""
    (x, y), _, _, (u, v) = word.quad
    middle = [(a + b) / 2 for a, b in zip(following.quad[0], following.quad[2], strict=True)]
    return (middle[0] - u) * (u - x) + (middle[1] - v) * (v - y) > 0
