"""Giving an amount back the signs that are set apart from it, as an accountant's minus is."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ocr_tf.formats.amounts import CURRENCY, MINUS, is_amount, readings
from ocr_tf.formats.spans import height_of, text_of
from ocr_tf.formats.tables.cells import Entry

_LEAD = re.compile(rf"(?<!\S)(?:[{MINUS}+(] ?{CURRENCY}?|{CURRENCY}(?: ?[{MINUS}(])?)$")
_TAIL = re.compile(rf"[{MINUS}+)%SH]|(?i:dr|cr|db)\.?|OD")
_SIGN_APART = re.compile(rf"(?<=^[{MINUS}+(]) ")
_SPACE, _FAR = 0.7, 1.6
"""In heights of the type. A gap between the two may be a typewriter's space or the edges of two cells."""

Column = dict[int, Entry]
"""By the row in which each begins."""


def with_signs(cells: Sequence[Entry], header_rows: int) -> list[Entry]:
    """A column that held nothing but signs is gone."""
    columns: list[Column] = [{} for _ in range(max((c.column + c.column_span for c in cells), default=0))]
    for cell in cells:
        columns[cell.column][cell.row] = cell
    # A head that was not known for one is still no sign and no amount.
    first = header_rows or int(not any(c.text[-1:].isdigit() for c in cells if not c.row))
    gone: list[int] = []
    for index in range(len(columns)):
        own, after = columns[index], columns[index + 1] if index + 1 < len(columns) else {}
        before = columns[index - 1] if index else {}
        if not any(cell.text for row, cell in own.items() if row >= first):
            continue
        _move_leads(before, own, after, first)
        if _move_tails(before, own, first) or _hand_over_head(own, after, first):
            gone.append(index)
    return sorted(
        (_without(cell, gone) for column in columns for cell in column.values() if _stays(cell, gone)),
        key=lambda cell: (cell.row, cell.column),
    )


def _move_leads(before: Column, own: Column, after: Column, first: int) -> None:
    """From the ends of the cells of one column to the amounts in the next."""
    body = {row: cell for row, cell in own.items() if row >= first and cell.text}
    leads = {row: match for row, cell in body.items() if (match := _LEAD.search(cell.text))}
    movable = {
        row: match for row, match in leads.items() if row in after and _takes(match[0], after[row].text)
    }
    if not movable:
        return
    words = {row: _parted(body[row], match[0]) for row, match in leads.items()}
    height = height_of(word for row in movable for word in after[row].words)
    is_bare = len(leads) == len(body) and not any(match.start() for match in leads.values())
    is_nameless = not _has_head(own, first) or not _has_head(after, first)
    edge = max(
        (
            word.right
            for row, cell in own.items()
            if cell.column_span == 1
            for word in (cell.words[: words[row]] if row in leads else cell.words)
        ),
        default=-1.0,
    )

    def neighbour(row: int) -> Entry | None:
        """What the sign would belong to if it stayed."""
        if leads[row].start():
            return replace(
                body[row], text=body[row].text[: leads[row].start()], words=body[row].words[: words[row]]
            )
        return before.get(row) if is_bare else None

    def gap(row: int) -> float:
        other, sign = neighbour(row), body[row].words[words[row] :]
        if not sign:
            return 0.0
        return (sign[0].left - other.words[-1].right) / max(height, 1e-6) if other and other.words else _FAR

    if is_bare and is_nameless:
        rows = list(movable)
    else:  # Under its column's other words, a dash stands for nothing; after one, it is part of the text.
        starts = {row: body[row].words[words[row]].left for row in movable if body[row].words[words[row] :]}
        rows = [row for row, x in starts.items() if x > edge or (leads[row].start() and gap(row) > 2 * _FAR)]
        if is_bare and len(body) == sum(row >= first for row in own):
            return
    # Where some of the signs have no amount after them, those that follow one closely are its own.
    are_tails = len(movable) < len(leads)
    follows = {row for row in rows if (other := neighbour(row)) and is_amount(other.text)}
    widest = max((gap(row) if follows or not is_bare else _FAR for row in rows), default=0.0)
    if widest < (_FAR if are_tails or not follows else _SPACE):
        return
    # Without a head, a dash on every line may as well part a name from its price.
    is_list = is_bare and not first and len(body) == len(own) > 1
    for row in rows:
        cell, amount, sign = own[row], after[row], leads[row][0]
        is_open = widest < _FAR or (is_list and sign in "-–")
        if widest < _FAR and not is_bare:
            own[row], after[row] = replace(cell, is_unsettled=True), replace(amount, is_unsettled=True)
            continue
        if widest < _FAR and row in before:
            before[row] = replace(before[row], is_unsettled=True)
        own[row] = replace(
            cell, text=cell.text[: leads[row].start()].rstrip(), words=cell.words[: words[row]]
        )
        confidence = min([amount.confidence, *(word.confidence for word in cell.words[words[row] :])])
        text = sign + " " * sign[-1].isalpha() + amount.text
        after[row] = replace(amount, text=text, confidence=confidence, is_unsettled=is_open)


def _takes(sign: str, text: str) -> bool:
    is_nil = text in (*MINUS, "—") and re.fullmatch(CURRENCY, sign)
    return bool(is_nil) or (bool(text) and bool(readings(f"{sign} {text}")))


def _parted(cell: Entry, sign: str) -> int:
    """How many of the cell's words come before the sign."""
    counts = range(max(len(cell.words) - 3, 0), len(cell.words))
    letters = sign.replace(" ", "")
    return next((n for n in counts if text_of(cell.words[n:]).replace(" ", "") == letters), len(cell.words))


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
