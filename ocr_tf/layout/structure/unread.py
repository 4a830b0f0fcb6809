"""A second look inside a table, where a lone digit or minus sign that the detector missed alters a figure."""

from collections.abc import Callable, Sequence

import numpy as np

from ocr_tf.layout.rows import Run, upright_run
from ocr_tf.layout.structure.sheet import Box, Sheet
from ocr_tf.results import Character, Line, Word

Recognise = Callable[[list[np.ndarray]], list[Line]]
"""Reads each quad of the page."""

_MOST_MARKS = 300
_LEAST_CONFIDENCE = 0.5
_LIKE_A_RULE = "|:;!.,'[]il"
_DASH_CONFIDENCE = 0.7
"""A dash is told by its shape, being too small for the recognizer. A speck may pass for one."""


def unread_runs(box: Box, unit: float, sheet: Sheet, recognise: Recognise) -> tuple[list[Run], list[Box]]:
    """What can be made of the ink in `box` that is neither a word nor a rule, and what cannot."""
    dashes, others = [], []
    for mark in sheet.stray_ink(box, unit)[:_MOST_MARKS]:
        if _is_dash(mark, unit, sheet):
            dashes.append(mark)
        elif _may_be_a_word(mark, box, unit, sheet):
            others.append(mark)
    lines = [_dash(mark, unit, sheet) for mark in dashes]
    readings = recognise([np.array(quad) for quad in sheet.quads(others)]) if others else []
    illegible = []
    for mark, line in zip(others, readings, strict=True):
        if _is_legible(line.words):
            lines.append(line)
        else:
            illegible.append(mark)
    return [upright_run(line.words, sheet.angle) for line in lines], illegible


def _is_dash(mark: Box, unit: float, sheet: Sheet) -> bool:
    """An underscore, an accent or a piece of a broken rule has a word or a rule close by."""
    width, height, y = mark.right - mark.left, mark.bottom - mark.top, (mark.top + mark.bottom) / 2
    if height > max(0.25 * unit, 2.5) or not max(1.45 * height, 0.2 * unit) < width < 1.7 * unit:
        return False
    if any(
        abs(r.at - y) < 0.3 * unit and r.start - 2 * unit < mark.left < r.end + unit for r in sheet.across
    ):
        return False
    middle = (mark.left + mark.right) / 2
    if not sheet.is_clear_of_words(Box(middle, y - 0.3 * unit, middle, y + 0.3 * unit)):
        return False
    beside = sheet.word_boxes_in(Box(mark.left - unit, y, mark.right + unit, y))
    return all(y < word.bottom - 0.15 * (word.bottom - word.top) for word in beside)


def _may_be_a_word(mark: Box, table: Box, unit: float, sheet: Sheet) -> bool:
    """Not a piece of an upright rule, nor the edge of a word whose box is too tight."""
    width, height, reach = mark.right - mark.left, mark.bottom - mark.top, 0.25 * unit
    if not (0.55 * unit < height < 1.6 * unit and width > 0.15 * unit):
        return False
    walls = (rule.at for rule in sheet.down if rule.start < table.bottom and table.top < rule.end)
    if width < 0.5 * unit and any(mark.left - reach < x < mark.right + reach for x in walls):
        return False
    return sheet.is_clear_of_words(
        Box(mark.left - reach, mark.top + reach, mark.right + reach, mark.bottom - reach)
    )


def _dash(mark: Box, unit: float, sheet: Sheet) -> Line:
    text, (quad,) = "—" if mark.right - mark.left > unit else "-", sheet.quads([mark])
    return Line((Word(text, _DASH_CONFIDENCE, quad, (Character(text, _DASH_CONFIDENCE, quad),)),))


def _is_legible(words: Sequence[Word]) -> bool:
    return bool(words) and all(
        word.confidence > _LEAST_CONFIDENCE and word.text.strip(_LIKE_A_RULE) for word in words
    )
