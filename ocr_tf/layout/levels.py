"""How deep a heading or a list item lies: by its number, its size or its indent."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from word_graph.decoding import FoundBlock
from word_graph.graph import Graph
from word_graph.page import WordPage

_SIZES = (1.7, 1.33, 1.08)
"""The least of a heading of level 1, 2 and 3, against the page's usual type."""
_INDENT = 0.9
"""In ems."""
_DEEPEST = 6
_SECTION_NUMBER = re.compile(
    r"(?:(?P<figures>(?:\d{1,2}|[A-Z](?=\.\d))(?:\.\d{1,2})*)\.?|(?P<roman>[IVX]{1,5})\.|[A-Z]\.)\s+(?=[^\W\d_])"
)


def levels(blocks: Sequence[FoundBlock], page: WordPage, graph: Graph) -> Iterator[int | None]:
    indents: list[float] = []
    above = -np.inf
    for block in blocks:
        first = block.lines[0]
        left, top = graph.boxes[first[0], :2]
        if top < above or (indents and block.role != "list_item" and left < indents[0] + _INDENT):
            indents.clear()
        above = top
        if block.role == "list_item":
            # Bullets are often not read, so an item's indent is that of its text.
            has_marker = (
                len(first) > 1 and not page.texts[first[0]][-1].isalnum() and len(page.texts[first[0]]) < 6
            )
            yield _nesting(graph.boxes[first[int(has_marker)], 0], indents)
        elif block.role == "heading":
            words = np.concatenate(block.lines)
            yield _heading_level(" ".join(page.texts[n] for n in words), float(np.median(graph.sizes[words])))
        else:
            yield None


def _heading_level(text: str, size: float) -> int:
    """Level 1 is left to titles, so section 2 is of level 2 and section 2.1 of level 3."""
    if (number := _SECTION_NUMBER.match(text)) and size < _SIZES[0]:
        depth = number["figures"].count(".") if number["figures"] else 0 if number["roman"] else 1
        return min(2 + depth, _DEEPEST)
    return 2 if size < _SIZES[1] and text.isupper() else 1 + sum(size < least for least in _SIZES)


def _nesting(left: float, indents: list[float]) -> int:
    """`indents` holds those of the open lists, and is brought up to date."""
    while indents and left < indents[-1] - _INDENT:
        indents.pop()
    if not indents or left > indents[-1] + _INDENT:
        indents.append(left)
    return min(len(indents), _DEEPEST)
