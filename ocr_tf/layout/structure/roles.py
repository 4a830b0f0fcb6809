"""Parting running text into blocks, and telling what each of them is."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from statistics import median, median_low

from ocr_tf.layout.structure.sheet import Sheet
from ocr_tf.layout.structure.text_lines import MeasuredLine, Style
from ocr_tf.layout.wording import CAPTION, SECTION_NUMBER, ends_sentence, is_like_code
from ocr_tf.results import Block, Line, Role

Lines = Sequence[MeasuredLine]

_BOLD = 1.22
_LARGE = 1.25
_SMALL = 0.92
"""All three against the page's usual type."""
_LEVELS = (1.7, 1.33, 1.08)
"""The least size of a heading of level 1, 2 and 3."""
_INDENT = 0.6
"""In ems."""
_NEW_PARAGRAPH = 1.25
"""In line pitches."""
_SHADE = 4
"""In levels of grey."""
_LONGEST_HEADING = 24
_DEEPEST_LEVEL = 6
_NOTE_MARK = re.compile(r"[*†‡§¹²³⁴⁵⁶⁷⁸⁹]|\d{1,2}(?![\d.,)])")
_REFERENCE = re.compile(r"\[\w{1,8}\] ")


class RoleFinder:
    """For one page."""

    def __init__(self, regions: Sequence[Lines], body: Style, sheet: Sheet) -> None:
        self._body, self._sheet = body, sheet
        verdicts = [line.is_fixed_pitch for lines in regions for line in lines]
        self._is_typewritten = verdicts.count(True) > 2 * verdicts.count(False)
        steps = [
            b.run.y - a.run.y
            for lines in regions
            for a, b in pairwise(lines)
            if a.run.wordy
            and len(a.run.words) > 4
            and (self._is_typewritten or not a.is_fixed_pitch)
            and 0.9 * body.size < b.run.y - a.run.y < 2.6 * body.size
        ]
        self._pitch = sorted(steps)[len(steps) // 3] if len(steps) > 2 else 1.4 * body.size

    def blocks(self, lines: Lines, is_followed: bool) -> Iterator[Block]:
        """Of lines that stand one under the other. `is_followed` if a table comes next."""
        right = max(line.run.right for line in lines)
        groups: list[tuple[bool, Lines]] = []
        for is_code, stretch in self._stretches(lines):
            groups += [(True, stretch)] if is_code else [(False, g) for g in self._paragraphs(stretch, right)]
        indents: list[float] = []
        role: Role = "paragraph"
        for index, (is_code, group) in enumerate(groups):
            above = groups[index - 1][1][-1] if index else None
            below = [line for _, later in groups[index + 1 : index + 4] for line in later]
            level = None
            if is_code:
                role = "code"
            elif CAPTION.match(group[0].run.text):
                role = "caption"
            elif self._is_footnote(group, above, below, role):
                role = "footnote"
            elif self._is_heading(group, above, below, is_followed, lines):
                role, level = "heading", self._heading_level(group)
            elif group[0].marker:
                role, level = "list_item", self._nesting(group[0], indents)
            else:
                role = "paragraph"
            if role != "list_item" and indents and group[0].left < indents[0] + _INDENT * self._body.size:
                indents.clear()
            yield Block(tuple(Line(line.run.words) for line in group), role, level)

    def _stretches(self, lines: Lines) -> Iterator[tuple[bool, Lines]]:
        """Code, and the text between."""
        is_code = [
            bool(line.is_fixed_pitch)
            or (self._is_shaded(line) and line.is_fixed_pitch is None and is_like_code(line.run.text))
            for line in lines
        ]
        steps = list(pairwise(range(len(lines))))
        for code, other in steps + [(b, a) for a, b in reversed(steps)]:
            is_code[other] |= is_code[code] and self._adjoins_code(lines[other], lines[code])
        for n in range(1, len(lines) - 1):  # The pitch of a few narrow letters, as in `if x:`, misleads.
            is_close = lines[n + 1].run.y - lines[n - 1].run.y < 2.3 * self._pitch
            is_code[n] |= is_code[n - 1] and is_code[n + 1] and is_close and not lines[n].run.wordy
        stretches = [
            (flag, [line for _, line in group])
            for flag, group in groupby(zip(is_code, lines, strict=True), itemgetter(0))
        ]
        judged = ((flag and self._is_code(stretch, lines), stretch) for flag, stretch in stretches)
        for flag, same in groupby(judged, itemgetter(0)):
            yield flag, [line for _, stretch in same for line in stretch]

    def _is_code(self, stretch: Lines, lines: Lines) -> bool:
        """Type of fixed pitch may also be a typewriter's or a till's."""
        text, sure = (
            " ".join(line.run.text for line in stretch),
            sum(bool(line.is_fixed_pitch) for line in stretch),
        )
        if sum(map(str.isalpha, text)) < 0.3 * len(text):
            return is_like_code(text)
        if all(map(self._is_shaded, stretch)) or (
            sure > max(1, len(stretch) / 3) and not self._is_typewritten
        ):
            return True
        if len(stretch) == 1 and self._is_within_text(stretch[0], lines):
            return False
        is_command = text[0].islower() and len(text.split()) < 5 and not self._is_typewritten
        return is_command or is_like_code(text)

    def _is_shaded(self, line: MeasuredLine) -> bool:
        return abs(line.paper - self._body.paper) > _SHADE

    def _adjoins_code(self, line: MeasuredLine, code: MeasuredLine) -> bool:
        """For a line whose own pitch does not show it to be code."""
        step = abs(line.run.y - code.run.y) / self._pitch
        if self._is_shaded(code):
            return step < 3.3 and abs(line.paper - code.paper) <= _SHADE / 2
        widths = [each.run.width / len(each.run.text) for each in (line, code)]
        is_alike = line.run.only_signs or (
            0.8 < widths[0] / widths[1] < 1.1 and not line.run.text.endswith(":")
        )
        if line.is_fixed_pitch is False:  # A sign or two that was misread spoils the measure.
            return step < 2.3 and is_alike and self._is_typewritten and is_like_code(line.run.text)
        return step < 1.15 or (step < 2.3 and is_alike and not self._stands_out([line]))

    def _is_within_text(self, line: MeasuredLine, lines: Lines) -> bool:
        """As a line is that happens to hold nothing but a file name."""
        return line.marker == "bullet" or any(
            other.is_fixed_pitch is False
            and 0 < line.run.y - other.run.y < 1.1 * self._pitch
            and abs(line.left - other.text_left) < _INDENT * self._body.size
            and not other.run.text.endswith(":")
            for other in lines
        )

    def _paragraphs(self, lines: Lines, right: float) -> list[list[MeasuredLine]]:
        steps = [b.run.y - a.run.y for a, b in pairwise(lines)]
        # A passage may be set wider than the rest of the page.
        usual = median_low(steps) if len(steps) > 5 else 0
        pitch = max(self._pitch, usual if usual < 1.3 * self._pitch else 0)
        groups = [[lines[0]]]
        for line in lines[1:]:
            if self._begins_block(groups[-1], line, pitch, right):
                groups.append([])
            groups[-1].append(line)
        return groups

    def _begins_block(self, group: Lines, line: MeasuredLine, pitch: float, right: float) -> bool:
        first, above, em = group[0], group[-1], self._body.size
        scale = max(min(above.size, line.size) / em, 1)
        word = self._sheet.box(line.run.words[0])
        stops_short = above.run.right + word.right - word.left + em < right
        has_ended = ends_sentence(above.run.text)
        if not (stops_short or has_ended) and line.run.text[0].islower():
            scale *= 1.25  # In mid-sentence, a tall formula is likelier than a new paragraph.
        if line.run.y - above.run.y > _NEW_PARAGRAPH * pitch * scale or line.marker == "bullet":
            return True
        if line.marker or _REFERENCE.match(line.run.text) or CAPTION.match(line.run.text):
            is_outdented = line.left < above.text_left - _INDENT * em
            if is_outdented or stops_short or (has_ended and not CAPTION.match(line.run.text)):
                return True
        if self._differ(above, line) and (stops_short or has_ended) and not line.run.text[0].islower():
            return True
        if (
            max(above.size, line.size) > 1.5 * min(above.size, line.size)
            and above.run.wordy
            and line.run.wordy
        ):
            return True
        shift = line.left - above.left
        if abs(shift) > _INDENT * em and abs(shift + line.run.right - above.run.right) < em and stops_short:
            return False  # Centred.
        if first.marker:
            return line.left < first.text_left - _INDENT * em and (stops_short or has_ended or len(group) > 1)
        if shift > _INDENT * em:
            return stops_short or (len(group) > 1 and has_ended)
        if shift < -_INDENT * em:
            return stops_short or (len(group) > 1 and not line.run.text[0].islower())
        return stops_short and has_ended and len(group) > 1 and not line.run.text[0].islower()

    def _differ(self, first: MeasuredLine, second: MeasuredLine) -> bool:
        thin, thick = sorted((first.stroke, second.stroke))
        return thick > 1.15 * thin and self._stands_out([first]) != self._stands_out([second])

    def _stands_out(self, group: Lines) -> bool:
        size, stroke = median(line.size for line in group), min(line.stroke for line in group)
        is_bold = stroke > _BOLD * self._body.stroke and size > 0.85 * self._body.size
        return is_bold or (size > _LARGE * self._body.size and stroke > 0.95 * self._body.stroke)

    def _is_heading(
        self, group: Lines, above: MeasuredLine | None, below: Lines, is_followed: bool, lines: Lines
    ) -> bool:
        text = " ".join(line.run.text for line in group)
        words = [word for line in group for word in line.run.words]
        number = SECTION_NUMBER.match(text)
        title = text[number.end() :] if number else text
        letters = sum(map(str.isalpha, title))
        if (
            len(group) > 3
            or len(words) > _LONGEST_HEADING
            or group[0].marker == "bullet"
            or letters < max(2, 0.6 * len(title.replace(" ", "")))
            or "=" in title
            or title[-1] in ",;"
            or (title[-1] == "." and len(words) > 5)
            or median(word.confidence for word in words) < 0.5
            or any(self._has_wide_gap(line) for line in group)
        ):
            return False
        if not (is_followed or self._heads_text(group, below, lines)):
            return False
        if self._stands_out(group):
            return True
        is_apart = above is None or group[0].run.y - above.run.y > _NEW_PARAGRAPH * self._pitch
        if not is_apart or len(group) > 2 or len(words) > 10 or title[-1] in ".:" or title[0].islower():
            return False
        if group[0].size < 0.7 * self._body.size or not below:
            return False
        following = below[0].run
        if number:
            is_list = group[0].marker and any(line.marker for line in (above, below[0]) if line)
            return not is_list and (len(following.words) > 3 or bool(SECTION_NUMBER.match(following.text)))
        if len(following.words) < 4 or letters < 5 or following.text.isupper():
            return False
        margins = group[0].left - below[0].left, following.right - group[0].run.right
        is_centred = min(margins) > 3 * self._body.size > abs(margins[0] - margins[1])
        return title.isupper() or (is_centred and len(words) < 5 and "," not in title and len(group) == 1)

    def _has_wide_gap(self, line: MeasuredLine) -> bool:
        boxes = [self._sheet.box(word) for word in line.run.words]
        return any(
            b.left - a.right > 2.5 * line.size for a, b in pairwise(boxes[line.run.text[0].isdigit() :])
        )

    def _heads_text(self, group: Lines, below: Lines, lines: Lines) -> bool:
        """Large words in a picture do not: they line up with nothing."""
        run, em = group[0].run, self._body.size
        left, right = min(line.left for line in lines), max(line.run.right for line in lines)
        page = self._sheet.bounds
        middles = (left + right) / 2, (page.left + page.right) / 2
        is_centred = any(abs((run.left + run.right) / 2 - middle) < 1.5 * em for middle in middles)
        if not below:
            return group[0].size > _LARGE * em and (is_centred or run.left - left < em)
        texts = [line for line in below if line.run.wordy or line.marker or line.is_fixed_pitch]
        return bool(texts) and (is_centred or run.left - min(line.left for line in texts) < 3 * em)

    def _heading_level(self, group: Lines) -> int:
        """Level 1 is left to titles, so section 2 is of level 2 and section 2.1 of level 3."""
        ratio = median(line.size for line in group) / self._body.size
        run, page = group[0].run, self._sheet.bounds
        number = SECTION_NUMBER.match(run.text)
        is_centred = abs(run.left + run.right - page.left - page.right) < 3 * self._body.size
        if is_centred and not number and ratio > _LEVELS[1] and run.y < (2 * page.top + page.bottom) / 3:
            return 1
        if number and ratio < _LEVELS[0]:
            depth = number["figures"].count(".") if number["figures"] else 0 if number["roman"] else 1
            return min(2 + depth, _DEEPEST_LEVEL)
        if ratio < _LEVELS[1] and (run.text.isupper() or not self._stands_out(group)):
            return 2
        return 1 + sum(ratio < least for least in _LEVELS)

    def _is_footnote(self, group: Lines, above: MeasuredLine | None, below: Lines, before: Role) -> bool:
        page, run, small = self._sheet.bounds, group[0].run, _SMALL * self._body.size
        if above is None or run.y < page.top + 0.65 * (page.bottom - page.top) or not run.wordy:
            return False
        if median(line.size for line in group) > small or (
            below and median(line.size for line in below) > small
        ):
            return False
        is_ruled_off = any(
            above.run.y < rule.at < run.y and abs(rule.start - run.left) < 2 * self._body.size
            for rule in self._sheet.across
        )
        is_after_text = above.size > small and above.run.y < run.y - _NEW_PARAGRAPH * self._pitch
        return before == "footnote" or (is_after_text and (is_ruled_off or bool(_NOTE_MARK.match(run.text))))

    def _nesting(self, line: MeasuredLine, indents: list[float]) -> int:
        """`indents` holds those of the open lists, and is brought up to date."""
        step = 1.5 * _INDENT * self._body.size
        while indents and line.left < indents[-1] - step:
            indents.pop()
        if not indents or line.left > indents[-1] + step:
            indents.append(line.left)
        return min(len(indents), _DEEPEST_LEVEL)
