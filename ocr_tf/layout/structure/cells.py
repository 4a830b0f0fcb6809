"""From the phrases in a table's area to its cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

from ocr_tf.layout.rows import Run, text_height
from ocr_tf.layout.structure.phrases import levels_of, without_leader
from ocr_tf.layout.structure.sheet import Box, Rule, Sheet
from ocr_tf.layout.structure.table_columns import Columns, find_columns
from ocr_tf.layout.structure.table_rows import Row, RowFinder
from ocr_tf.results import Cell, Line, Table

_SIGN_APART = re.compile(r"(?<=^[-−]) (?=[\d.,]+%?$)")


@dataclass(eq=False)
class Slot:
    """A cell in the making."""

    rows: range
    columns: range
    phrases: list[Run] = field(default_factory=list)


class Grid:
    """Phrases laid out in rows and columns, whether or not they turn out to be a table."""

    def __init__(self, phrases: Sequence[Run], box: Box, walls: Sequence[Rule], sheet: Sheet) -> None:
        self.phrases, self.box, self.walls, self._sheet = phrases, box, walls, sheet
        levels = levels_of(phrases, sheet.unit, walls)
        self.unit = text_height(phrases)
        self.columns: Columns = find_columns(levels, walls, self.unit)
        levels = [[part for p in level for part in self.columns.parts(p, sheet)] for level in levels]
        self._rules = [
            rule
            for rule in sheet.across
            if box.top < rule.at < box.bottom and rule.start < box.right and box.left < rule.end
        ]
        self.rows: list[Row]
        self.rows, self.header_rows = RowFinder(levels, self.columns, self._rules, sheet, self.unit).rows()
        self._slots = {
            (row, column): Slot(range(row, row + 1), range(column, column + 1))
            for row, column in product(range(len(self.rows)), range(len(self.columns)))
        }
        self._fill()
        self._merge_across()
        self._merge_down()

    @property
    def slots(self) -> list[Slot]:
        return list(dict.fromkeys(self._slots.values()))

    def table(self, illegible: Sequence[Box] = ()) -> Table:
        """A cell with `illegible` ink in it has no confidence."""
        xs = [self.box.left, *self.columns.borders, self.box.right]
        ys = [self.box.top, *self._row_borders(), self.box.bottom]
        slots = self.slots
        boxes = [
            Box(xs[s.columns.start], ys[s.rows.start], xs[s.columns.stop], ys[s.rows.stop]) for s in slots
        ]
        whole, *quads = self._sheet.quads([self.box, *boxes])
        cells = tuple(
            Cell(
                slot.rows.start,
                slot.columns.start,
                len(slot.rows),
                len(slot.columns),
                _text(slot.phrases),
                quad,
                0.0
                if any(map(box.holds, illegible))
                else min((word.confidence for phrase in slot.phrases for word in phrase.words), default=1.0),
            )
            for slot, box, quad in zip(slots, boxes, quads, strict=True)
        )
        return Table(whole, cells, self.header_rows)

    def _fill(self) -> None:
        for number, row in enumerate(self.rows):
            for entry in (entry for line in row for entry in line.entries):
                self._merge(range(number, number + 1), entry.columns).phrases.append(entry.phrase)

    def _merge(self, rows: range, columns: range) -> Slot:
        """Into one slot, with all that the slots there reach."""
        parts = list(dict.fromkeys(self._slots[place] for place in product(rows, columns)))
        if len(parts) == 1:
            return parts[0]
        all_rows = range(min(s.rows.start for s in parts), max(s.rows.stop for s in parts))
        all_columns = range(min(s.columns.start for s in parts), max(s.columns.stop for s in parts))
        if (all_rows, all_columns) != (rows, columns):
            return self._merge(all_rows, all_columns)
        merged = Slot(rows, columns, [phrase for slot in parts for phrase in slot.phrases])
        self._slots.update(dict.fromkeys(product(rows, columns), merged))
        return merged

    def _merge_across(self) -> None:
        """Where a wall is missing from a row, and the text on its two sides is one."""
        middles = [(row[0].y + row[-1].y) / 2 for row in self.rows]
        count = len(self.columns)
        walled = [[self.columns.is_walled(border, y) for border in range(count - 1)] for y in middles]
        is_usual = [2 * sum(border) >= len(walled) for border in zip(*walled, strict=True)]
        for number, present in enumerate(walled):
            stops = [border + 1 for border in range(count - 1) if present[border]]
            for start, stop in pairwise([0, *stops, count]):
                filled = {
                    slot for column in range(start, stop) if (slot := self._slots[number, column]).phrases
                }
                if len(filled) == 1 and all(is_usual[start : stop - 1]):
                    self._merge(range(number, number + 1), range(start, stop))

    def _merge_down(self) -> None:
        """Where the rule between two rows stops short. Among unwalled figures it only marks a sum."""
        is_walled = all(self.columns.walls)
        for number, (upper, lower) in enumerate(pairwise(self.rows), 1):
            rules = self._rules[upper[-1].band : lower[0].band]
            if number == self.header_rows or not (number < self.header_rows or (rules and is_walled)):
                continue
            for column, (left, right) in enumerate(self.columns.extents):
                above, below = self._slots[number - 1, column], self._slots[number, column]
                if above.columns != below.columns or any(r.start < (left + right) / 2 < r.end for r in rules):
                    continue
                if number < self.header_rows or not self._are_two_texts(above, below):
                    self._merge(range(above.rows.start, below.rows.stop), above.columns)

    def _are_two_texts(self, above: Slot, below: Slot) -> bool:
        if not above.phrases or not below.phrases:
            return False
        upper, lower = above.phrases[-1], below.phrases[0]
        return lower.y - upper.y > 1.8 * self.unit or not any(map(str.isalpha, lower.text))

    def _row_borders(self) -> Iterator[float]:
        for upper, lower in pairwise(self.rows):
            rules = self._rules[upper[-1].band : lower[0].band]
            middle = (upper[-1].y + lower[0].y) / 2
            yield max(rules, key=lambda rule: rule.end - rule.start).at if rules else middle


def _text(phrases: Sequence[Run]) -> str:
    text = ""
    for phrase in phrases:
        part = _SIGN_APART.sub("", without_leader(Line(phrase.words).text))
        is_broken = text[-2:-1].isalnum() and text.endswith("-") and part[:1].isalnum()
        text += part if is_broken or not text else f" {part}"
    return text.strip()
