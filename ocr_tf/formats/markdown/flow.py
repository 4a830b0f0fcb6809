"""From the blocks of a document's pages to its passages, which run on over columns and pages."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ocr_tf.formats.amounts import is_money
from ocr_tf.formats.markdown.listings import listing
from ocr_tf.formats.markdown.running_heads import without_running_heads
from ocr_tf.formats.page_numbers import MARGINS
from ocr_tf.formats.spans import height_of, spans
from ocr_tf.formats.struck import marked, stretches
from ocr_tf.formats.tables.grid import Grid
from ocr_tf.formats.tables.joining import with_grids
from ocr_tf.results import Block, Line, Page

_FLOATING = ("caption", "table", "footnote", "figure", "margin_note", *MARGINS)
_SENTENCE_END = re.compile(r"""[.!?:。！？]["'”’)\]]*$""")
_FARTHEST_BACK = 60
"""In blocks, as a chart between two halves of a sentence may be many."""


@dataclass(eq=False)
class Passage:
    role: str
    page: int
    lines: list[str] = field(default_factory=list)
    level: int = 1
    grid: Grid | None = None
    breaks: set[int] = field(default_factory=set)
    """The lines that begin anew though there was room on the one before."""
    turns: dict[int, int] = field(default_factory=dict)
    """The lines with which a further page begins, and its number."""
    top: float = 0.0
    bottom: float = 0.0
    """Of the passage's last block."""
    fills_last_line: bool = False
    is_indented: bool = False

    @property
    def last_page(self) -> int:
        return next(reversed(self.turns.values()), self.page)


def passages(pages: Iterable[Page]) -> list[Passage]:
    """Of one source. A page without text has an empty one."""
    found: list[Passage] = []
    for page, parts in without_running_heads(with_grids(pages)):
        if not parts:
            found.append(Passage("paragraph", page.number))
        for part in parts:
            if part.grid:
                found += [Passage("table", page.number, grid=part.grid)] * (part.grid.page is page)
                continue
            passage = _passage(part.block, page)
            if not (begun := _beginning(passage, found)):
                found.append(passage)
                continue
            if begun.last_page != page.number:
                begun.turns[len(begun.lines)] = page.number
            begun.breaks |= {len(begun.lines) + index for index in passage.breaks}
            begun.lines += passage.lines
            begun.top, begun.bottom = passage.top, passage.bottom
            begun.fills_last_line = passage.fills_last_line
    return found


def _passage(block: Block, page: Page) -> Passage:
    rows = [spans(line.words, page) for line in block.lines]
    if block.role == "code":
        return Passage("code", page.number, listing(rows))
    texts = [Line(tuple(replace(w, text=marked(w)) for w in line.words)).text for line in block.lines]
    ends = [max(word.right for word in row) for row in rows]
    right, height = max(ends), height_of(word for row in rows for word in row)
    is_listed = all(text[0].isupper() or text[0].isdigit() for text in texts) and (
        len(rows) > 3 or all(len(row) < 6 for row in rows)
    )
    breaks = {
        index
        for index, (above, row) in enumerate(pairwise(rows), 1)
        if (not above[-1].text.endswith("-") or is_money(above[-1].text))
        and not row[0].text[0].islower()
        and (is_listed or ends[index - 1] + row[0].right - row[0].left + 3 * height < right)
    }
    return Passage(
        "paragraph" if block.role in (None, "table") else block.role,
        page.number,
        texts,
        block.level or 1,
        breaks=breaks if block.role not in ("heading", "caption") else set(),
        top=rows[0][0].y,
        bottom=rows[-1][0].y,
        fills_last_line=len(rows) > 1 and not is_listed and ends[-1] > right - 4 * height,
        is_indented=len(rows) > 1 and rows[0][0].left > rows[1][0].left + height / 2,
    )


def _ends_sentence(text: str) -> bool:
    return bool(_SENTENCE_END.search("".join(stretches(text))))


def _beginning(passage: Passage, earlier: Sequence[Passage]) -> Passage | None:
    """The passage of which this one is the rest."""
    passed: list[Passage] = []
    for other in earlier[: -_FARTHEST_BACK - 1 : -1]:
        is_label = other.role == "paragraph" and all(len(line.split()) < 5 for line in other.lines)
        if other.role not in _FLOATING and not (is_label and not other.fills_last_line):
            break
        passed.append(other)
    else:
        return None
    is_elsewhere = other.last_page != passage.page or passage.top < other.bottom
    if any(each.role == "paragraph" for each in passed) and not any(
        each.role == "caption" for each in passed
    ):
        return None
    if passage.page > other.last_page + 1:
        return None
    if passage.role != "paragraph" or other.role not in ("paragraph", "list_item"):
        return None
    if _ends_sentence(other.lines[-1]) or not (is_elsewhere or passed or other.lines[-1].endswith("-")):
        return None
    first = passage.lines[0]
    if len(first.split()) < 5 and len(passage.lines) == 1 and not _ends_sentence(first) and first.isascii():
        return None
    return other if first[0].islower() or (other.fills_last_line and not passage.is_indented) else None
