"""What reading gives: a Document of Pages, Blocks, Lines and Words, all in reading order."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

_WIDE_MARKS = "，。、：；？！（）《》【】「」"
_SPACE_AT_WIDE_MARK = re.compile(f"(?<=[{_WIDE_MARKS}]) | (?=[{_WIDE_MARKS}])")

Point = tuple[float, float]
Quad = tuple[Point, Point, Point, Point]
"""Clockwise from the text's top left, in pixels of the image as a viewer shows it."""
Role = Literal[
    "heading", "paragraph", "list_item", "code", "caption", "footnote", "page_header", "page_footer", "table"
]


@dataclass(frozen=True, slots=True)
class Box:
    """A word that was found but not read."""

    quad: Quad
    confidence: float


@dataclass(frozen=True, slots=True)
class Character:
    text: str
    confidence: float
    quad: Quad


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    confidence: float
    """From 0 to 1."""
    quad: Quad
    characters: tuple[Character, ...] = ()
    script: str | None = None
    """`latin`, `cyrillic`, `greek`, `chinese` or `fraktur`; None where it is not known."""
    struck_out: bool = False
    """Whether a line is drawn through it. Only a PDF's own text tells."""


class _MadeOnDemand:
    """Wraps the slot of a field that may hold, until it is first read, a function that makes its value."""

    def __init__(self, slot: Any) -> None:
        self._slot = slot

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        value = self._slot.__get__(instance, owner)
        if callable(value):
            self._slot.__set__(instance, value := value())
        return value

    def __set__(self, instance: object, value: tuple | Callable[[], tuple]) -> None:
        self._slot.__set__(instance, value)


# Few callers ask for them, and they would be most of a page's objects.
Word.characters = _MadeOnDemand(Word.characters)  # type: ignore[assignment,misc]


@dataclass(frozen=True, slots=True)
class Line:
    words: tuple[Word, ...]

    @property
    def text(self) -> str:
        """Words parted by a space, but for full-width punctuation, which brings its own room."""
        return _SPACE_AT_WIDE_MARK.sub("", " ".join(word.text for word in self.words))

    @property
    def quad(self) -> Quad:
        return _enclosing_quad([word.quad for word in self.words])


@dataclass(frozen=True, slots=True)
class Block:
    lines: tuple[Line, ...]
    role: Role | None = None
    """None unless the page was read with `structure`."""
    level: int | None = None
    """Of a heading, or of a list item's nesting; from 1."""

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(word for line in self.lines for word in line.words)

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def quad(self) -> Quad:
        return _enclosing_quad([word.quad for word in self.words])


@dataclass(frozen=True, slots=True)
class Cell:
    row: int
    column: int
    """Both count from 0."""
    row_span: int
    column_span: int
    text: str
    quad: Quad
    confidence: float = 1.0
    """That of its least sure word."""


@dataclass(frozen=True, slots=True)
class Table:
    quad: Quad
    cells: tuple[Cell, ...]
    """Row by row, the empty ones too."""
    header_rows: int = 0

    @property
    def row_count(self) -> int:
        return max((cell.row + cell.row_span for cell in self.cells), default=0)

    @property
    def column_count(self) -> int:
        return max((cell.column + cell.column_span for cell in self.cells), default=0)


@dataclass(frozen=True, slots=True)
class PageWarning:
    """A place where the result may lack text, or hold text that is wrong."""

    kind: str
    """`unread_ink`, `unreadable_line` or `no_words`; later releases may add more."""
    message: str
    quad: Quad


@dataclass(frozen=True, slots=True)
class Page:
    source: str
    number: int
    """The page's place in its file, from 1."""
    width: int
    height: int
    blocks: tuple[Block, ...] = ()
    angle: float = 0.0
    """Degrees by which the text is turned clockwise from upright, from -180 to 180."""
    dpi: float | None = None
    warnings: tuple[PageWarning, ...] = ()
    tables: tuple[Table, ...] = ()
    """One for each block whose role is `table`, which holds its words."""

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for block in self.blocks for line in block.lines)

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(word for block in self.blocks for word in block.words)

    @property
    def text(self) -> str:
        """Lines parted by a line break, and blocks by a blank line."""
        return "\n\n".join(block.text for block in self.blocks)


@dataclass(frozen=True, slots=True)
class Document:
    pages: tuple[Page, ...]

    @property
    def text(self) -> str:
        """Pages parted by a form feed on a line of its own."""
        return "\n\f\n".join(page.text for page in self.pages)


def warning_line(page: Page) -> str:
    places = defaultdict(list)
    for warning in page.warnings:
        places[warning.message].append("{:.0f},{:.0f}".format(*warning.quad[0]))
    return "; ".join(
        f"{message} (at {first}{f' and {len(others)} more' if others else ''})"
        for message, (first, *others) in places.items()
    )


def _enclosing_quad(quads: Sequence[Quad]) -> Quad:
    """The smallest rectangle around `quads` that runs in their mean direction."""
    if not quads:
        raise ValueError("a line or block without words has no quad")
    angle = math.atan2(sum(q[1][1] - q[0][1] for q in quads), sum(q[1][0] - q[0][0] for q in quads))
    cos, sin = math.cos(angle), math.sin(angle)
    along = [x * cos + y * sin for quad in quads for x, y in quad]
    across = [y * cos - x * sin for quad in quads for x, y in quad]

    def point(u: float, v: float) -> Point:
        return round(u * cos - v * sin, 1), round(u * sin + v * cos, 1)

    left, right, top, bottom = min(along), max(along), min(across), max(across)
    return point(left, top), point(right, top), point(right, bottom), point(left, bottom)
