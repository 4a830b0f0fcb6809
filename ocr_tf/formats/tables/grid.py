"""A table that may grow over pages, and how further words fall into its columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from ocr_tf.formats.amounts import is_amount, is_money
from ocr_tf.formats.spans import Span, height_of, levels, place, text_of
from ocr_tf.formats.struck import stretches
from ocr_tf.formats.tables.cells import Entry
from ocr_tf.formats.tables.signs import with_signs
from ocr_tf.results import Page, Quad, Table

Row = list[Entry]
Extent = tuple[float, float]

_SPACE = 0.8
"""The widest, in heights of the type."""


class Grid:
    def __init__(self, page: Page, quad: Quad, cells: Sequence[Entry], header_rows: int) -> None:
        self.page, self.last_page, self.quad, self.header_rows = page, page.number, quad, header_rows
        self.width = max((cell.column + cell.column_span for cell in cells), default=0)
        self.cells: list[Entry] = []
        self.row_count = 0
        self._kinds: list[Counter[str]] = [Counter() for _ in range(self.width)]
        self.extents: dict[int, Extent] = {}
        """Of each column's words."""
        self.bounds: dict[int, Extent] = {}
        """Of its cells."""
        rows = in_rows(cells)
        self.head = [cell for row in rows[: max(header_rows, 1)] for cell in row]
        self.measure(cells, page)
        self.add(rows, page)

    def measure(self, cells: Sequence[Entry], page: Page) -> None:
        """The columns are henceforth where these cells are."""
        self.extents |= extents(cells)
        last = {cell.column: cell for cell in cells if cell.column_span == 1}
        self.bounds |= {column: place(cell.quad, page)[:2] for column, cell in last.items()}

    def add(self, rows: Sequence[Row], page: Page) -> None:
        for row in rows:
            for cell in row:
                self.cells.append(cell if cell.row == self.row_count else replace(cell, row=self.row_count))
                if self.row_count >= self.header_rows and (own := kind(cell.text)):
                    self._kinds[cell.column][own] += 1
            self.row_count += 1
        self.last_page = page.number

    def table(self) -> Table:
        return Table(self.quad, tuple(with_signs(self.cells, self.header_rows)), self.header_rows)

    def kind_of(self, column: int) -> str:
        counts = self._kinds[column]
        return max(("amount", "figure", "text"), key=counts.__getitem__) if counts else ""

    def is_own_head(self, cells: Sequence[Entry]) -> bool:
        """To the letter: a head with another month or year is another table's."""
        is_head = self.header_rows or not any(is_money(cell.text) for cell in self.head)
        return bool(is_head) and any(spelt(cells) == spelt(self.head) for spelt in (_by_cell, _by_line))

    def is_other_head(self, row: Row, is_said_to_be: bool) -> bool:
        """By what it holds rather than by what the layout says, which sees one page."""
        filled = [cell for cell in row if kind(cell.text)]
        if any(is_money(cell.text) for cell in filled):
            return False
        if self.header_rows and {c.text for c in filled} & {c.text for c in self.head}:
            return True
        if row and row[0].text == self.head[0].text and kind(row[0].text) == "text":
            return True
        over_figures = [c.text for c in filled if self.kind_of(c.column) in ("amount", "figure")]
        if any(kind(text) != "text" and not re.fullmatch(r"(?:19|20)\d\d", text) for text in over_figures):
            return False
        return is_said_to_be or (len(filled) > 1 and any(kind(text) == "text" for text in over_figures))

    def placed(self, row: Row, shift: float) -> Row:
        """The words of `row` in these columns: a cell for each. What was one cell stays so if it can."""
        words = [word for cell in row for word in cell.words]
        height, parts = height_of(words), defaultdict(list)
        for cell in row:
            own = [word.shifted(shift) for word in cell.words]
            homes = self._homes(own, height)
            if len(set(homes)) == 1:
                parts[homes[0]].append(replace(cell, words=tuple(own)))
                continue
            for column, pairs in groupby(zip(homes, own, strict=True), lambda pair: pair[0]):
                some = tuple(word for _, word in pairs)
                confidence = min(word.confidence for word in some) if cell.confidence else 0.0
                parts[column].append(replace(cell, text=text_of(some), words=some, confidence=confidence))
        cells = [together(parts[column], row[0], column) for column in range(self.width)]
        # It is not known which column an illegible cell without words was meant for.
        if any(not cell.confidence and not cell.words for cell in row):
            return [cell if cell.text else replace(cell, confidence=0.0) for cell in cells]
        return cells

    def alignment(self, row: Row) -> int:
        """How many of a placed row's cells share an edge or the middle with their column."""
        reach, count = 0.6 * height_of(word for cell in row for word in cell.words), 0
        for column, (left, right) in extents(row).items():
            start, end = self.extents.get(column, (-1, -1))
            count += min(abs(left - start), abs(right - end), abs(left + right - start - end) / 2) < reach
        return count

    def is_astray(self, row: Row) -> bool:
        """Whether an amount of a placed row stands beside its column's, and so is of some other column."""
        return any(
            not (left < self.extents[column][1] and self.extents[column][0] < right)
            for column, (left, right) in extents(row).items()
            if column in self.extents and kind(row[column].text) == "amount" == self.kind_of(column)
        )

    def fits(self, row: Row) -> bool:
        """Whether a placed row is of a kind with those above, as a line of prose across them is not."""
        filled = [(kind(cell.text), self.kind_of(cell.column)) for cell in row if kind(cell.text)]
        if len(filled) < 2 or 2 * self.alignment(row) <= len(filled):
            return False
        if any(self.kind_of(column) == "amount" for column in range(self.width)):
            in_amounts = [own == "amount" for own, usual in filled if usual in ("amount", "")]
            return 2 * sum(in_amounts) >= len(in_amounts) > 0 or (len(filled) > 2 and not in_amounts)
        return self.alignment(row) >= len(filled)

    def _homes(self, words: Sequence[Span], height: float) -> list[int]:
        homes: list[int] = []
        for index, word in enumerate(words):
            overlaps = {
                c: min(word.right, end) - max(word.left, start) for c, (start, end) in self.extents.items()
            }
            home = max(overlaps, key=overlaps.__getitem__, default=0)
            is_under = overlaps.get(home, 0) > 0
            if index and -height < word.left - words[index - 1].right < _SPACE * height:
                # A phrase goes on, unless the next column begins just here.
                begins = is_under and (
                    abs(word.left - self.extents[home][0]) < height / 4 or is_money(word.text)
                )
                if not begins:
                    home = homes[-1]
                elif (
                    self.kind_of(home) == "amount"
                    and len(words[index - 1].text) < 4
                    and is_amount(text_of(words[index - 1 : index + 1]))
                ):
                    homes[-1] = home
            elif not is_under and self.bounds:
                middle = (word.left + word.right) / 2
                home = min(
                    self.bounds, key=lambda c: max(self.bounds[c][0] - middle, middle - self.bounds[c][1])
                )
            homes.append(home)
        return homes


def in_rows(cells: Sequence[Entry]) -> list[Row]:
    rows: list[Row] = [[] for _ in range(max((cell.row + cell.row_span for cell in cells), default=0))]
    for cell in cells:
        rows[cell.row].append(cell)
    return rows


def extents(cells: Sequence[Entry]) -> dict[int, Extent]:
    words: dict[int, list[Span]] = defaultdict(list)
    for cell in cells:
        if cell.column_span == 1 and cell.words:
            words[cell.column] += cell.words
    return {c: (min(w.left for w in own), max(w.right for w in own)) for c, own in words.items()}


def together(parts: Sequence[Entry], like: Entry, column: int) -> Entry:
    text = " ".join(part.text for part in parts if part.text)
    confidence = min((part.confidence for part in parts), default=1.0)
    words = tuple(word for part in parts for word in part.words)
    return Entry(like.row, column, 1, 1, text, like.quad, confidence, words, like.page)


def kind(text: str) -> str:
    """`amount`; `figure`, such as a date; `text`; or nothing for a lone sign."""
    text = "".join(stretches(text))
    digits, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    if not digits:
        return "text" * bool(letters)
    return "amount" if is_amount(text) else "figure" if 2 * letters <= digits else "text"


def _by_cell(cells: Sequence[Entry]) -> str:
    return "".join("".join(cell.text for cell in cells).split())


def _by_line(cells: Sequence[Entry]) -> str:
    return "".join(word.text for line in levels([w for cell in cells for w in cell.words]) for word in line)
