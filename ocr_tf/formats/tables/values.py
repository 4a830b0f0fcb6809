"""Which cells of a table are numbers, as far as the table settles it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

from ocr_tf.formats.amounts import Amount, is_money, readings
from ocr_tf.formats.tables.cells import Entry
from ocr_tf.results import Cell, Table

Value = Amount | Literal["unsettled"]
Readings = dict[str, Amount]
Places = dict[tuple[int, int], Readings]

_CODE = re.compile(r"0\d[\d., ]*|\+\d{7,}|\d{10,}|\+\d{1,3}(?: \d{3}){2,}")
_LIKE_A_CODE = re.compile(r"\d{7,}|\d{2,3}([ .])\d{3}(?:\1\d{3})+|\d(?:\.\d{3}){3}")
"""A telephone number or an IP address, or else millions."""
_HEAD_OF_DATES = re.compile(r"(?i)(?!to )(?:\w+ )?(?:date|datum|fecha|version)")
_HEAD_OF_CODES = re.compile(r"(?i)(?:\w+ )?(?:zip|plz|postcode|code|id|(?:foot)?notes?|ref|reference)\.?")


def values(table: Table) -> dict[tuple[int, int], Value]:
    """By row and column. What is left out is plain text."""
    columns, heads = defaultdict(list), {}
    # Rows of data may have been taken for the head.
    first = min(
        [table.header_rows, *(c.row for c in table.cells if c.row < table.header_rows and is_money(c.text))]
    )
    for cell in table.cells:
        if cell.text and cell.row < max(first, 1):
            heads[cell.column] = cell.text
        if cell.text and cell.row >= first:
            columns[cell.column].append(cell)
    found: dict[tuple[int, int], Value] = {}
    amounts = [_amounts(cells, heads.get(column, ""), found) for column, cells in columns.items()]
    # A column speaks for itself first, and what it has settled then speaks for the others.
    shown = _points(each for column in amounts for each in column.values())
    amounts = [_narrowed(column, shown) for column in amounts]
    shown = _points(each for column in amounts for each in column.values())
    for column in amounts:
        found |= _with_credits({at: _only(each) or _by_others(each, shown) for at, each in column.items()})
    return found


def _amounts(cells: Sequence[Cell], head: str, doubts: dict[tuple[int, int], Value]) -> Places:
    """The cells of a column that are amounts. Those that may be are added to `doubts`."""
    read = [readings(cell.text) for cell in cells]
    is_numeric = 2 * sum(map(bool, read)) >= sum(any(map(str.isalnum, cell.text)) for cell in cells)
    code_shapes = {_shape(cell.text) for cell in cells if _CODE.fullmatch(cell.text)}
    has_padding = any(cell.text.isdigit() and _CODE.fullmatch(cell.text) for cell in cells)
    own, others = [], []
    for cell, each in zip(cells, read, strict=True):
        amount = next(iter(each.values()), None)
        is_code = _shape(cell.text) in code_shapes or (has_padding and cell.text.isdigit())
        if not amount or is_code or _is_named_otherwise(amount, head):
            others.append(cell)
        elif is_numeric or amount.is_money:
            own.append((cell, each, amount))
    plain = [a for _, _, a in own if not _is_weakly_signed(a) and not _is_like_a_code(a)]
    is_marked = any(a.unit or a.is_grouped or a.decimals for a in plain)
    has_wholes = any(a.decimals in (0, 3) for a in plain)
    is_accounts = is_marked or any(len(a.digits) in (2, 3) for _, _, a in own if _is_weakly_signed(a))
    has_short = any(a.digits.isdigit() for a in plain)
    found = {}
    for cell, each, amount in own:
        if _is_weakly_signed(amount):
            is_sure = has_wholes and is_accounts and not re.fullmatch(r"(?:19|20)\d\d", amount.digits)
        else:
            is_sure = not _is_like_a_code(amount) or is_marked or (has_short and amount.digits.isdigit())
        if is_sure and not (isinstance(cell, Entry) and cell.is_unsettled):
            found[cell.row, cell.column] = each
        else:
            doubts[cell.row, cell.column] = "unsettled"
    if len(found) >= len(others):  # A sum would pass over these in silence.
        doubts |= {(c.row, c.column): "unsettled" for c in others if c.row and any(map(str.isdigit, c.text))}
    return found


def _is_named_otherwise(amount: Amount, head: str) -> bool:
    """`13.10` under `Date` is no amount, though `13.10` under `Credit note` is."""
    if amount.unit or amount.is_grouped:
        return False
    return bool(_HEAD_OF_DATES.fullmatch(head) or (not amount.is_money and _HEAD_OF_CODES.fullmatch(head)))


def _shape(text: str) -> str:
    """`12.03` is of a kind with `01.02`."""
    return re.sub(r"\d", "0", text)


def _is_weakly_signed(amount: Amount) -> bool:
    """`(1)` may be a note and `2021-` a term of office."""
    is_behind = amount.sign in ("()", "-", "+") and len(amount.after.strip()) == 1
    return is_behind and amount.digits.isdigit() and not amount.unit


def _is_like_a_code(amount: Amount) -> bool:
    return not amount.unit and not amount.sign and bool(_LIKE_A_CODE.fullmatch(amount.digits))


def _only(each: Readings) -> Amount | None:
    return next(iter(each.values())) if len({amount.value for amount in each.values()}) == 1 else None


def _narrowed(column: Places, shown: Counter[tuple[str, str]]) -> Places:
    """`1,234` has two readings. Cells of its own column and unit may leave it one."""
    units = defaultdict(list)
    for each in column.values():
        units[next(iter(each.values())).unit].append(each)
    points = {unit: _point(own, unit, shown) for unit, own in units.items()}
    return {
        at: {point: each[point]} if not _only(each) and (point := points[each["."].unit]) else each
        for at, each in column.items()
    }


def _point(column: Sequence[Readings], unit: str, shown: Counter[tuple[str, str]]) -> str | None:
    """The decimal sign of the cells that have two readings."""
    open_ = [each["."].digits for each in column if not _only(each)]
    if len(signs := {digits[-4] for digits in open_}) != 1:
        return None
    (sign,) = signs
    other = ".,".replace(sign, "")
    sure = [(point, a) for each in column if len(each) == 1 for point, a in each.items()]
    wholes = [a for each in column if len(each) > 1 and (a := _only(each))]
    sizes = [len(a.digits) for a in wholes]
    is_padded = any(digits.endswith("0") for digits in open_)
    if points := {point for point, _ in sure}:
        # Beside `4.5`, nobody writes one and a quarter as `1.250`.
        is_alike = any(a.decimals > 2 or a.is_grouped for _, a in sure) or not (is_padded or 3 in sizes)
        return other if points == {other} else sign if points == {sign} and is_alike else None
    if unit == "%":
        return None
    if sign == "," and unit in ("$", "US$", "£", "¥", "₹") and not shown[unit, ","]:
        return "."
    is_among_wholes = max(sizes, default=0) == 3 or (
        max(sizes, default=0) == 2 and (is_padded or sign == ",")
    )
    return other if is_among_wholes and not shown[unit, sign] + shown["", sign] else None


def _points(cells: Iterable[Readings]) -> Counter[tuple[str, str]]:
    """How many cells of each unit show each decimal sign. `1.2` may be a section, and shows none."""
    return Counter(
        (amount.unit, point)
        for each in cells
        if len(each) == 1
        for point, amount in each.items()
        if amount.unit != "%" and (amount.is_grouped or amount.decimals > 1)
    )


def _by_others(each: Readings, shown: Counter[tuple[str, str]]) -> Value:
    """It takes several cells, and none that disagrees."""
    unit = each["."].unit
    points = [point for own, point in shown if own in (unit, "") or unit in ("", "%")]
    count = sum(n for (own, _), n in shown.items() if own in (unit, "") or unit in ("", "%"))
    if len(set(points)) != 1 or count < 2:
        return "unsettled"
    amount = each[points[0]]
    # Dates and versions have points too, so a round `1.250` is not made a thousand times less on their word.
    return "unsettled" if amount.decimals and amount.digits.endswith("0") and unit != "%" else amount


def _with_credits(column: dict[tuple[int, int], Value]) -> dict[tuple[int, int], Value]:
    """A card's statement prints charges bare, and its few credits count against them."""
    signs = Counter(a.sign for a in column.values() if isinstance(a, Amount) and a.value)
    if signs["DR"] or not signs[""]:
        return column
    is_of_charges = signs[""] >= signs["CR"] and not signs["-"] + signs["()"]
    return column | {
        at: a._replace(value=-a.value) if is_of_charges else "unsettled"
        for at, a in column.items()
        if isinstance(a, Amount) and a.sign == "CR"
    }
