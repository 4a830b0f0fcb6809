"""What the network is told of a page, and what it is to find there."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

ROLES = (
    "paragraph",
    "heading",
    "list_item",
    "code",
    "caption",
    "footnote",
    "page_header",
    "page_footer",
    "table",
    "figure",
    "formula",
    "margin_note",
)
TABLE = ROLES.index("table")
LINKS = LINE, BLOCK, CELL, ROW, COLUMN = range(5)
"""What two words may share. A line runs across its whole block, even if that is a table."""
FLAGS = IN_HEAD, SPANS_ROWS, SPANS_COLUMNS = range(3)
"""What may be true of a word's cell."""
UNKNOWN = -1


def _no_points() -> np.ndarray:
    return np.zeros((0, 2))


@dataclass(frozen=True)
class WordPage:
    """Its text runs roughly from left to right: turn or mirror any other page first. Lengths are pixels."""

    texts: Sequence[str]
    quads: np.ndarray
    """[words, 4, 2] clockwise from the top left."""
    turned: np.ndarray
    """[words] 0, or for a whole line that runs down or up the page 1 or -1. Its quad is its upright box."""
    bounds: np.ndarray | None = None
    """The image's left, top, right and bottom. Without an image, all that follows is absent too."""
    tones: np.ndarray | None = None
    """[words, 2] the logarithm of the strokes' width, and the paper's grey from 0 to 1."""
    across: np.ndarray = field(default_factory=_no_points)
    down: np.ndarray = field(default_factory=_no_points)
    """Points on printed rules, a third of an em apart."""
    ink: np.ndarray = field(default_factory=_no_points)
    """Points on all other ink outside the words, on a lattice of half an em."""


@dataclass(frozen=True)
class Labels:
    """For each word, or `UNKNOWN`."""

    lines: np.ndarray
    blocks: np.ndarray
    roles: np.ndarray
    cells: np.ndarray
    """[words, 4] its cell's first row and column, and its last."""
    in_head: np.ndarray
    is_ordered: bool = True
    """Whether the blocks' numbers are their reading order."""
