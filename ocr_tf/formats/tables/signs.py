"""Giving an amount back the signs that are set apart from it, as an accountant's minus is."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ocr_tf.formats.amounts import CURRENCY, MINUS, SIDE, is_amount, readings
from ocr_tf.formats.spans import Span, height_of, text_of
from ocr_tf.formats.struck import stretches
from ocr_tf.formats.tables.cells import Entry

_LEAD = re.compile(rf"(?<!\S)(?:[{MINUS}+(] ?{CURRENCY}?|{CURRENCY}(?: ?[{MINUS}(])?)$")
_TAIL = re.compile(rf"[{MINUS}+)%SH]|{SIDE}|{CURRENCY}")
_SIGN_APART = re.compile(rf"(?<=^[{MINUS}+(]) ")
_SPACE, _FAR = 0.7, 1.6
"""In heights of the type. Between the two, a gap does not tell whose a sign is."""

Column = dict[int, Entry]
"""By the row in which each begins."""


class _Lead(NamedTuple):
    """A sign at the end of a cell, and the cell without it."""

    row: int
    sign: str
    words: tuple[Span, ...]
    rest: Entry


def with_signs(cells: Sequence[Entry], header_rows: int) -> list[Entry]:
    """A column that held nothing but signs is gone."""
    columns: list[Column] = [{} for _ in range(max((c.column + c.column_span for c in cells), default=0))]
    for cell in cells:
        columns[cell.column][cell.row] = cell
    # A head that was not known for one is still no sign and no amount.
    first = header_rows or int(not any(c.text[-1:].isdigit() for c in cells if not c.row))
    gone: list[int] = []
    # A typewriter's space is as wide as a letter, and a table that has one minus in front has all in front.
    space, far = (
        (_FAR, 2 * _FAR) if _is_typewritten([c for c in cells[:200] if c.row >= first]) else (_SPACE, _FAR)
    )
    for index, own in enumerate(columns):
        before, after = (
            columns[index - 1] if index else {},
            columns[index + 1] if columns[index + 1 :] else {},
        )
        if not any(cell.text for row, cell in own.items() if row >= first):
            continue
        _move_strays(own, after, first)
        leads, gap = _leads(before, own, after, first)
        # Without a head, a dash on every line may as well part a name from its price.
        is_list = not first and len(leads) == len(own) > 1 and all(lead.sign in "-–" for lead in leads)
        if leads and gap >= far and not is_list:
            far = _SPACE / 2 if any(lead.sign[0] in MINUS for lead in leads) else far
            for lead in leads:
                _move(lead, own, after)
        elif leads and gap >= space:
            for lead, column in product(leads, (own, after, before if not leads[0].rest.text else {})):
                if lead.row in column and is_amount(column[lead.row].text):
                    column[lead.row] = replace(column[lead.row], is_unsettled=True)
            continue
        if _move_tails(before, own, first) or _hand_over_head(own, after, first):
            gone.append(index)
    return sorted(
        (_without(cell, gone) for column in columns for cell in column.values() if _stays(cell, gone)),
        key=lambda cell: (cell.row, cell.column),
    )


def _is_typewritten(cells: Sequence[Entry]) -> bool:
    words = [word for cell in cells for word in cell.words if len(word.text) > 3 and word.text[-1].isalnum()]
    pitches = [(word.right - word.left) / (len(word.text) - 0.2) for word in words]
    return len({word.text for word in words if word.text.isalpha()}) > 2 and max(pitches) < 1.12 * min(
        pitches
    )


def _move_strays(own: Column, after: Column, first: int) -> None:
    """A column that was cut from the next one's left edge may have caught more than signs."""
    if _has_head(own, first) and _has_head(after, first):
        return
    body = [cell for row, cell in own.items() if row >= first and cell.text and cell.column_span == 1]
    strays = [cell for cell in body if not _LEAD.fullmatch(cell.text)]
    if not all(cell.words and cell.row in after for cell in strays):
        return
    # Each page has its own margins.
    edges: dict[int, float] = {}
    for row, cell in after.items():
        for word in cell.words if row >= first and cell.column_span == 1 else ():
            edges[cell.page] = min(word.left, edges.get(cell.page, math.inf))
    usual = min(edges.values(), default=math.inf)

    def belongs(cell: Entry) -> bool:
        other, end = after[cell.row], cell.words[-1].right
        is_struck = not "".join(stretches(cell.text)[::2]).strip()
        if other.words:  # An old price, just before the new one.
            is_close = other.words[0].left - end < _FAR * height_of(other.words)
            return is_struck and is_close and not _has_head(own, first)
        is_under = end > edges.get(cell.page, usual)
        return not other.text and is_under and (is_struck or is_amount(cell.text))

    if not all(map(belongs, strays)):
        return
    for cell in strays:
        other = after[cell.row]
        text, confidence = f"{cell.text} {other.text}".strip(), min(cell.confidence, other.confidence)
        after[cell.row] = replace(other, text=text, words=cell.words + other.words, confidence=confidence)
        own[cell.row] = replace(cell, text="", words=(), confidence=1.0)


def _leads(before: Column, own: Column, after: Column, first: int) -> tuple[list[_Lead], float]:
    """The signs that may be the next column's, and how far they stand from what they could else belong to."""
    body = [cell for row, cell in own.items() if row >= first and cell.text]
    every = {cell.row: _lead(cell, match) for cell in body if (match := _LEAD.search(cell.text))}
    leads = [lead for row, lead in every.items() if row in after and _takes(lead.sign, after[row].text)]
    if not leads:
        return [], 0.0
    height = max(height_of(word for lead in leads for word in after[lead.row].words), 1e-6)
    is_bare = len(every) == len(body) and not any(lead.rest.text for lead in every.values())
    # Where some of the signs have no amount after them, they may all be those of the amounts before.
    are_all_followed = len(leads) == len(every)

    def gap(lead: _Lead) -> float:
        other = before.get(lead.row) if is_bare else lead.rest
        if not other or not other.words or not lead.words or (is_bare and not is_amount(other.text)):
            return math.inf
        return (lead.words[0].left - other.words[-1].right) / height

    if not is_bare or (_has_head(own, first) and _has_head(after, first)):
        # Under its column's other words a dash stands for nothing, and close after one it is text.
        rests = (
            every[row].rest if row in every else cell for row, cell in own.items() if cell.column_span == 1
        )
        edge = max((word.right for cell in rests for word in cell.words), default=-1.0)
        leads = [
            lead
            for lead in leads
            if lead.words and (lead.words[0].left > edge or (lead.rest.text and gap(lead) > 2 * _FAR))
        ]
        if is_bare and len(body) == sum(row >= first for row in own):
            return [], 0.0
    widest = max(map(gap, leads), default=0.0)
    may_trail = any(is_amount((before.get(a.row, a.rest) if is_bare else a.rest).text) for a in leads)
    return (leads, widest) if widest >= _FAR or (may_trail and are_all_followed) else ([], 0.0)


def _lead(cell: Entry, match: re.Match[str]) -> _Lead:
    counts, letters = range(max(len(cell.words) - 3, 0), len(cell.words)), match[0].replace(" ", "")
    count = next((n for n in counts if text_of(cell.words[n:]).replace(" ", "") == letters), len(cell.words))
    rest = replace(cell, text=cell.text[: match.start()].rstrip(), words=cell.words[:count])
    return _Lead(cell.row, match[0], cell.words[count:], rest)


def _move(lead: _Lead, own: Column, after: Column) -> None:
    amount = after[lead.row]
    text = lead.sign + " " * lead.sign[-1].isalpha() + amount.text
    confidence = min([amount.confidence, *(word.confidence for word in lead.words)])
    own[lead.row], after[lead.row] = lead.rest, replace(amount, text=text, confidence=confidence)


def _takes(sign: str, text: str) -> bool:
    is_nil = text in (*MINUS, "—") and re.fullmatch(CURRENCY, sign)
    return bool(is_nil) or (bool(text) and bool(readings(f"{sign} {text}")))


def _move_tails(before: Column, own: Column, first: int) -> bool:
    """A column without a head, of nothing but signs that follow amounts."""
    body = {row: cell for row, cell in own.items() if row >= first and cell.text}
    if not body or _has_head(own, first):
        return False
    if not all(
        row in before and _TAIL.fullmatch(cell.text) and is_amount(f"{before[row].text} {cell.text}")
        for row, cell in body.items()
    ):
        return False
    for row, cell in body.items():
        text = before[row].text + " " * cell.text[0].isalpha() + cell.text
        before[row] = replace(before[row], text=text, confidence=min(cell.confidence, before[row].confidence))
        own[row] = replace(cell, text="", confidence=1.0)
    return True


def _hand_over_head(own: Column, after: Column, first: int) -> bool:
    """Whether the column has been emptied. Its head, if it has one, is then the next one's."""
    if any(cell.text and cell.column_span == 1 for row, cell in own.items() if row >= first) or not after:
        return False
    if any(cell.text for row, cell in own.items() if row >= first and cell.column_span > 1) and _has_head(
        own, first
    ):
        return False
    if _has_head(own, first) and _has_head(after, first):
        return False
    for row, cell in own.items():
        if cell.column_span == 1 and row in after:
            text = cell.text or after[row].text
            after[row] = replace(
                after[row], text=text, confidence=min(cell.confidence, after[row].confidence)
            )
            own[row] = replace(cell, text="")
    return not any(cell.text and cell.column_span == 1 for cell in own.values())


def _has_head(column: Column, first: int) -> bool:
    return any(row in column and column[row].text and column[row].column_span == 1 for row in range(first))


def _stays(cell: Entry, gone: Sequence[int]) -> bool:
    return bool(cell.text) or any(n not in gone for n in range(cell.column, cell.column + cell.column_span))


def _without(cell: Entry, gone: Sequence[int]) -> Entry:
    if _SIGN_APART.search(cell.text) and is_amount(cell.text):
        cell = replace(cell, text=_SIGN_APART.sub("", cell.text))
    if not gone:
        return cell
    start, stop = (
        n - sum(other < n for other in gone) for n in (cell.column, cell.column + cell.column_span)
    )
    return replace(cell, column=start, column_span=max(stop - start, 1))
