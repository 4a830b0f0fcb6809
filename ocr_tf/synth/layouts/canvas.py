"""A page being set: words in blocks, rules and pictures. Lengths are ems of its usual type."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from ocr_tf.synth.layouts.wording import Wording
from ocr_tf.synth.rng import Rng
from word_graph.page import ROLES, UNKNOWN

NO_CELL = (UNKNOWN,) * 5
_WIDTHS = (
    dict.fromkeys("iljtfI.,:;!'|()[]-", 0.29) | dict.fromkeys('r•*"/', 0.38) | dict.fromkeys("mwMW%@—", 0.83)
)
Span = tuple[float, float]


class Type(NamedTuple):
    size: float = 1.0
    leading: float = 1.2
    """In its own ems, as is `space`."""
    weight: float = 0.0
    """The logarithm of its strokes' width, against a regular face of its size."""
    width: float = 1.0
    space: float = 0.27
    is_fixed: bool = False
    shade: float = 0.0

    @property
    def pitch(self) -> float:
        return self.size * self.leading

    def length(self, words: Sequence[str]) -> float:
        return sum(self.advances(words)) + self.space * self.size * (len(words) - 1)

    def advances(self, words: Sequence[str]) -> list[float]:
        scale = self.size * self.width
        return (
            [0.6 * scale * len(text) for text in words]
            if self.is_fixed
            else [scale * _width(text) for text in words]
        )

    def fixed(self) -> "Type":
        return self._replace(is_fixed=True, space=0.6 * self.width)

    def wrapped(self, words: Sequence[str], room: float) -> list[list[str]]:
        lines: list[list[str]] = []
        used = room
        for text, advance in zip(words, self.advances(words), strict=True):
            used += advance + self.space * self.size
            if used > room:
                lines.append([])
                used = advance
            lines[-1].append(text)
        return lines


@lru_cache(maxsize=1 << 17)
def _width(text: str) -> float:
    return sum(_WIDTHS.get(c) or (1.0 if c > "\u3000" else 0.67 if c.isupper() else 0.52) for c in text)


class Canvas:
    """Blocks are read in the order in which they are begun."""

    def __init__(self, rng: Rng) -> None:
        self.rng, self.wording = rng, Wording(rng)
        self.texts: list[str] = []
        self.words: list[tuple[float, ...]] = []
        """Left, right, baseline, size, weight, shade, turned height, line, block, role and cell."""
        self.rules: list[tuple[float, float, float, float]] = []
        self.pictures: list[tuple[float, float, float, float, float]] = []
        """Each a box, and the share of it that is inked."""
        self.size: tuple[float, float] | None = None
        """Of the paper, if it is a whole page."""
        self._block, self._role, self._lines = UNKNOWN, 0, dict[tuple[int, int], int]()
        leading = rng.weighted(
            {rng.uniform(1.02, 1.3): 6, rng.uniform(1.3, 1.65): 3, rng.uniform(1.65, 2.6): 0.6}
        )
        self.body = Type(1, leading, 0, rng.log_uniform(0.82, 1.2), rng.uniform(0.22, 0.36))
        if self.wording.manner == "square":
            self.body = self.body._replace(width=1, space=0.0, leading=max(leading, 1.3))
        elif rng.chance(0.4 if self.wording.manner == "bare" else 0.08):
            self.body = self.body.fixed()

    def begin(self, role: str) -> None:
        """A block. Consecutive ones of a figure are its parts."""
        self._block, self._role = self._block + 1, ROLES.index(role)

    def write(
        self,
        words: Sequence[str],
        span: Span,
        y: float,
        type: Type,
        align: str = "left",
        cell: tuple[int, ...] = NO_CELL,
        line_y: float | None = None,
    ) -> float:
        """One line whose top is at `y`; returns where it ends. `align` is left, right, centre or justify."""
        advances, space = type.advances(words), type.space * type.size
        x, spare = span[0], span[1] - span[0] - sum(advances) - space * (len(words) - 1)
        if align == "justify" and len(words) > 1 and spare < 2.2 * type.size * (len(words) - 1):
            space = max(space + spare / (len(words) - 1), 0.6 * space)
        elif align in ("right", "centre"):
            x += spare if align == "right" else spare / 2
        baseline = y + 0.8 * type.size
        key = self._block, round(8 * (baseline if line_y is None else line_y))
        rest = (
            baseline,
            type.size,
            type.weight,
            type.shade,
            0,
            self._lines.setdefault(key, len(self._lines)),
            self._block,
            self._role,
            *cell,
        )
        for advance in advances:
            self.words.append((x, x + advance, *rest))
            x += advance + space
        self.texts += words
        return x - space

    def write_turned(
        self,
        words: Sequence[str],
        box: Sequence[float],
        cell: tuple[int, ...] = NO_CELL,
        line_y: float | None = None,
        turn: int = -1,
    ) -> None:
        """A line that runs up the page, or with a `turn` of 1 down, and so is known by its upright box."""
        left, top, right, bottom = box
        line = self._lines.setdefault((self._block, round(8 * (line_y or bottom))), len(self._lines))
        self.words.append(
            (left, right, bottom, 1, 0, 0, turn * (bottom - top), line, self._block, self._role, *cell)
        )
        self.texts.append(" ".join(words))

    def lines(
        self, role: str, lines: Sequence[Sequence[str]], span: Span, y: float, type: Type, align: str = "left"
    ) -> float:
        """A block of these lines; returns its bottom."""
        self.begin(role)
        for number, words in enumerate(lines):
            self.write(
                words, span, y, type, "left" if align == "justify" and number == len(lines) - 1 else align
            )
            y += type.pitch
        return y

    def text(
        self, role: str, words: Sequence[str], span: Span, y: float, type: Type, align: str = "left"
    ) -> float:
        return self.lines(role, type.wrapped(words, span[1] - span[0]), span, y, type, align)

    def rule(self, span: Span, y: float) -> None:
        self.rules.append((span[0], y, span[1], y))

    def wall(self, x: float, top: float, bottom: float) -> None:
        self.rules.append((x, top, x, bottom))

    def frame(self, left: float, top: float, right: float, bottom: float) -> None:
        self.rules += [
            (left, top, right, top),
            (left, bottom, right, bottom),
            (left, top, left, bottom),
            (right, top, right, bottom),
        ]

    def picture(self, left: float, top: float, right: float, bottom: float) -> None:
        self.pictures.append((left, top, right, bottom, self.rng.log_uniform(0.04, 0.9)))
        if self.rng.chance(0.6):
            self.frame(left, top, right, bottom)

    def variant(self, size: Span = (1, 1), bold: float = 0.0) -> Type:
        """The usual type at a size in this range, and bold with this chance."""
        rng, body = self.rng, self.body
        is_bold = rng.chance(bold)
        return body._replace(
            size=rng.log_uniform(*size),
            leading=min(body.leading, rng.uniform(1.05, 1.45)),
            weight=rng.uniform(0.25, 0.6) * is_bold,
            width=body.width * (1.08 if is_bold and not body.is_fixed else 1),
        )

    @contextmanager
    def attempt(self) -> Iterator[Callable[[], None]]:
        """Gives a function that takes back all that has been set since."""
        lists: tuple[list, ...] = self.texts, self.words, self.rules, self.pictures
        counts = list(map(len, lists))

        def undo() -> None:
            for items, count in zip(lists, counts, strict=True):
                del items[count:]

        yield undo


def columns(span: Span, count: int, gutter: float) -> list[Span]:
    width = (span[1] - span[0] - gutter * (count - 1)) / count
    return [(span[0] + n * (width + gutter), span[0] + n * (width + gutter) + width) for n in range(count)]
