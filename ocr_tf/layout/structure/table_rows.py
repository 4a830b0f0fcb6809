"""Which of a table's lines of text make one row, and which rows are its head."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

from ocr_tf.layout.rows import Run
from ocr_tf.layout.structure.phrases import Level, level_y
from ocr_tf.layout.structure.sheet import Rule, Sheet
from ocr_tf.layout.structure.table_columns import Columns
from ocr_tf.layout.wording import is_figure

_MOST_HEAD_LINES = 8
_INTERLEAVED = 1.15
"""In text heights: closer than two lines of one cell can be."""
_YEAR = re.compile(r"(?:19|20)\d\d(?:\s*[-–/]\s*\d{2,4})?\W?")
_AMOUNT = re.compile(r"(?<![\d.])[\d.,]*\d[.,]\d\d(?![\d.])")
_UNFINISHED = re.compile(r"(?:\w[-/,]|&|\b(?:and|or|of|the|for|to|in|with|by))$")


@dataclass(frozen=True)
class Entry:
    phrase: Run
    columns: range


@dataclass(frozen=True)
class TextLine:
    entries: list[Entry]
    y: float
    band: int
    """How many rules lie above it."""

    def at(self, column: int) -> Run | None:
        return next((entry.phrase for entry in self.entries if column in entry.columns), None)


Row = list[TextLine]


class RowFinder:
    def __init__(
        self, levels: Sequence[Level], columns: Columns, rules: Sequence[Rule], sheet: Sheet, unit: float
    ) -> None:
        self._columns, self._rules, self._sheet, self._unit = columns, rules, sheet, unit
        heights = [rule.at for rule in rules]
        self._lines = [
            TextLine([Entry(p, columns.span(p)) for p in level], y, bisect(heights, y))
            for level, y in zip(levels, map(level_y, levels), strict=True)
        ]
        self._figure_columns = self._find_figure_columns()

    def rows(self) -> tuple[list[Row], int]:
        """All rows, and how many of them are the head."""
        count = self._head_lines()
        head, body = self._head_rows(self._lines[:count]), self._lines[count:]
        bands = [list(band) for _, band in groupby(body, lambda line: line.band)]
        rows = []
        for band in bands:
            records = self._records(band)
            is_ruled_row = len(bands) > 1 and (
                sum(map(self._leads, band)) < 2 or (len(bands) > 2 and len(band) < 0.6 * len(body))
            )
            rows += [band] if is_ruled_row and not self._are_plain(records) else records
        return head + rows, len(head)

    def _find_figure_columns(self) -> set[int]:
        balance = [0] * len(self._columns)
        for line in self._lines[len(self._lines) // 4 :]:
            for entry in line.entries:
                if len(entry.columns) == 1 and not entry.phrase.only_signs:
                    balance[entry.columns.start] += 1 if is_figure(entry.phrase.text) else -1
        return {column for column, figures in enumerate(balance) if figures > 0}

    def _figures(self, line: TextLine) -> list[Entry]:
        return [
            entry
            for entry in line.entries
            if len(entry.columns) == 1
            and entry.columns.start in self._figure_columns
            and is_figure(entry.phrase.text)
        ]

    def _has_data(self, line: TextLine) -> bool:
        """Years, and figures among words, may as well be headings."""
        figures = [entry for entry in self._figures(line) if not _YEAR.fullmatch(entry.phrase.text)]
        filled = [
            e for e in line.entries if e.columns.start in self._figure_columns and not e.phrase.only_signs
        ]
        return bool(figures) and 2 * len(figures) >= len(filled)

    def _head_lines(self) -> int:
        lines = self._lines
        most = min(_MOST_HEAD_LINES, len(lines) - 1)
        ruled = next((n for n in range(1, most + 1) if self._is_ruled_off(n)), 0)
        is_only_rule = ruled > 0 and lines[-1].band - lines[ruled].band < (len(lines) - ruled) / 4
        data = next((n for n, line in enumerate(lines) if self._has_data(line) and line.at(0)), None)
        if data is None or data > most:
            count = ruled or min(len(self._records(lines)[0]), most)
            return count if self._figure_columns or is_only_rule or self._stands_out(count) else 0
        if ruled > data:
            is_lone = sum(map(self._has_data, lines[:ruled])) == 1 and len(lines) > ruled + 1
            is_worded = any(
                entry.columns.start in self._figure_columns and sum(map(str.isalpha, entry.phrase.text)) > 3
                for line in lines[:data]
                for entry in line.entries
            )
            has_amounts = any(_AMOUNT.search(entry.phrase.text) for entry in lines[data].entries[1:])
            if is_lone and (is_worded or (not has_amounts and (is_only_rule or self._stands_out(ruled)))):
                return ruled
            ruled = 0
        # The lines just above the first figures may be the start of their row, or the title of a section.
        while data > ruled and (
            all(entry.columns.start == 0 for entry in lines[data - 1].entries)
            or self._are_interleaved(lines[data - 1], lines[data])
            or (ruled and lines[data - 1].band == lines[data].band)
        ):
            data -= 1
        return data

    def _is_ruled_off(self, count: int) -> bool:
        """Whether a rule runs under all columns after so many lines."""
        rules = self._rules[self._lines[count - 1].band : self._lines[count].band]
        return any(len(line.entries) > 1 for line in self._lines[:count]) and all(
            any(rule.start < (left + right) / 2 < rule.end for rule in rules)
            for left, right in self._columns.extents
        )

    def _stands_out(self, count: int) -> bool:
        head, body = (
            [entry.phrase for line in lines for entry in line.entries][:12]
            for lines in (self._lines[:count], self._lines[count:])
        )
        if not head or not body:
            return False
        weights = [median(map(self._sheet.stroke_width, phrases)) for phrases in (head, body)]
        tone = self._sheet.paper(head[-1])
        return weights[0] > 1.2 * weights[1] or all(abs(tone - self._sheet.paper(p)) > 8 for p in body)

    def _head_rows(self, lines: Sequence[TextLine]) -> list[Row]:
        rows: list[Row] = []
        for index, line in enumerate(lines):
            line = replace(
                line, entries=[self._widened(entry, line, lines[index + 1 :]) for entry in line.entries]
            )
            above = [entry.columns for upper in rows[-1] for entry in upper.entries] if rows else []
            is_divided = any(
                span != entry.columns and entry.columns.start in span and len(span) > len(entry.columns)
                for span in above
                for entry in line.entries
            )
            if not rows or is_divided or line.band != rows[-1][-1].band:
                rows.append([])
            rows[-1].append(line)
        return rows

    def _widened(self, entry: Entry, line: TextLine, below: Sequence[TextLine]) -> Entry:
        """A heading spans the columns over which it is underlined, or else centred."""
        if not below:
            return entry
        extents, phrase, span = self._columns.extents, entry.phrase, entry.columns
        middle = (phrase.left + phrase.right) / 2
        taken = {0, *(column for other in line.entries if other is not entry for column in other.columns)}
        if any(walled := [self._columns.is_walled(n, line.y) for n in range(len(extents) - 1)]):
            first = max((n + 1 for n in range(span.start) if walled[n]), default=0)
            stop = min((n + 1 for n in range(span[-1], len(walled)) if walled[n]), default=len(extents))
            return Entry(phrase, range(first, stop)) if taken.isdisjoint(range(first, stop)) else entry
        for rule in self._rules[line.band : below[0].band]:
            under = [
                n for n, (left, right) in enumerate(extents) if rule.start < (left + right) / 2 < rule.end
            ]
            if under and rule.start < middle < rule.end and taken.isdisjoint(under):
                return Entry(phrase, range(min(under[0], span.start), max(under[-1] + 1, span.stop)))
        if len(span) == 1:
            return entry
        first = max((column + 1 for column in taken if column < span.start), default=span.start)
        stop = min((column for column in taken if column >= span.stop), default=len(extents))
        options = [range(a, b) for a in range(first, span.start + 1) for b in range(span.stop, stop + 1)]
        fitting = [
            option
            for option in options
            if abs((extents[option.start][0] + extents[option[-1]][1]) / 2 - middle) < self._unit
        ]
        return Entry(phrase, (max if len(line.entries) == 1 else min)(fitting or [span], key=len))

    def _records(self, lines: Sequence[TextLine]) -> list[Row]:
        """Rows among lines that no rule parts."""
        leads = [self._leads(line) for line in lines]
        steps = [b.y - a.y for a, b in pairwise(lines)]
        between_rows = [step for step, pair in zip(steps, pairwise(leads), strict=True) if all(pair)]
        row_step = median(between_rows) if between_rows else max(steps, default=0.0)
        rows, has_lead = [[lines[0]]], leads[0]
        for index, (above, line) in enumerate(pairwise(lines), 1):
            lead = leads[index]
            if self._are_interleaved(above, line):
                goes_on = not (has_lead and lead and self._repeats(rows[-1], line))
            elif (
                has_lead
                and any(leads[index + 1 : index + 2])
                and self._are_interleaved(line, lines[index + 1])
            ):
                goes_on = False
            else:
                goes_on = not (has_lead and lead) and (
                    self._wraps(rows[-1], line, row_step, lead) or (lead and self._hangs(lines, index))
                )
            if goes_on:
                rows[-1].append(line)
                has_lead |= lead
            else:
                rows.append([line])
                has_lead = lead
        return rows

    def _leads(self, line: TextLine) -> bool:
        """A row has one such line at most."""
        if self._figures(line):
            return True
        starts = sum(not entry.phrase.text[0].islower() for entry in line.entries)
        is_full = len(line.entries) > max(1, len(self._columns) / 2)
        return (
            is_full
            and line.at(0) is not None
            and (2 * starts > len(line.entries) or not self._is_prose(line))
        )

    def _is_prose(self, line: TextLine) -> bool:
        return all(len(entry.phrase.words) > 1 for entry in line.entries)

    def _are_interleaved(self, above: TextLine, line: TextLine) -> bool:
        """As when a cell of one line is centred beside one of two."""
        return (
            above.band == line.band
            and line.y - above.y < _INTERLEAVED * self._unit
            and not any(above.at(entry.columns.start) for entry in line.entries)
        )

    def _wraps(self, row: Row, line: TextLine, row_step: float, lead: bool) -> bool:
        above = row[-1]
        step = line.y - above.y
        if step > min(2.4 * self._unit, 1.15 * row_step):
            return False
        if step < 0.87 * row_step:
            return True
        lower = line.at(0)
        if lower is None:
            return not lead and all(len(entry.columns) == 1 for entry in line.entries)
        if (upper := above.at(0)) is None or upper.text.endswith(":"):
            return False
        if _UNFINISHED.search(upper.text) or lower.text[0] == "(":
            return True
        begins_small = row[0].entries[0].phrase.text[0].islower()
        return lower.text[0].islower() and (self._is_full(upper, lower) or not begins_small)

    def _hangs(self, lines: Sequence[TextLine], index: int) -> bool:
        """Whether the line is indented as a label's second line is, and not as the rows of a section are."""
        upper, lower, following = (line.at(0) for line in (*lines[index - 1 : index + 2], lines[0])[:3])
        if not (upper and lower and following and self._is_full(upper, lower)):
            return False
        return lower.left - max(upper.left, following.left) > self._unit / 3

    def _is_full(self, upper: Run, lower: Run) -> bool:
        first = self._sheet.box(lower.words[0])
        return upper.right + first.right - first.left > self._columns.extents[0][1]

    def _repeats(self, row: Row, line: TextLine) -> bool:
        """Whether the row has a figure already where the line has one."""
        taken = {entry.columns for upper in row for entry in self._figures(upper)}
        return any(entry.columns in taken for entry in self._figures(line))

    def _are_plain(self, records: Sequence[Row]) -> bool:
        """Whether there are several rows beyond doubt, each with a label and figures."""
        labelled = [
            row
            for row in records
            if any(line.at(0) for line in row)
            and any(entry.columns.start for line in row for entry in self._figures(line))
        ]
        return len(labelled) > 1
