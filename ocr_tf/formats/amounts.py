"""Which texts in a column are numbers, and in what spelling."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

_CURRENCY = r"[$€£¥₹₽₺]|USD|EUR|GBP|CHF"
_MINUS = "-−–"
_OPENING, _CLOSING = f"[{re.escape(f'(+{_MINUS}')}]", f"[{re.escape(f'){_MINUS}')}]"
_AMOUNT = re.compile(
    rf"(?P<before>(?:{_OPENING} ?)?(?:(?P<prefix>{_CURRENCY}) ?)?(?:{_OPENING} ?)?)"
    r"(?P<digits>[0-9](?:[0-9.,'’ ]*[0-9])?|[.,][0-9]+)"
    rf"(?P<after> ?{_CLOSING}? ?(?P<suffix>{_CURRENCY}|%)? ?{_CLOSING}?)"
)
_SPELLINGS = {
    point: re.compile(
        rf"(?P<whole>0|[1-9]\d*|[1-9]\d{{0,2}}(?P<group>[{other}'’ ])\d{{3}}(?:(?P=group)\d{{3}})*"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}}(?=\.))?(?:[{point}](?P<fraction>\d+))?"
    )
    for point, other in (".,", ",.")
}
"""By decimal sign."""
_CODE = re.compile(r"0\d[\d., ]*|\+\d{7,}|\d{10,}")
_MOST_DIGITS = 15
"""A spreadsheet keeps no more."""


class Amount(NamedTuple):
    value: Decimal
    number_format: str
    """Shows its decimals, grouping and unit."""


def amounts(column: Sequence[str]) -> list[Amount | None]:
    """None for what is to stay text."""
    texts = [" ".join(text.split()) for text in column]
    readings = [{point: a for point in _SPELLINGS if (a := _amount(text, point))} for text in texts]
    if 2 * sum(map(bool, readings)) < sum(any(map(str.isalnum, text)) for text in texts):
        return [None] * len(texts)
    points = {point for reading in readings if len(reading) == 1 for point in reading}
    code_shapes = {_shape(text) for text in texts if _CODE.fullmatch(text)}

    def chosen(text: str, reading: dict[str, Amount]) -> Amount | None:
        if _shape(text) in code_shapes or (code_shapes and text.isdigit()):
            return None
        if len({amount.value for amount in reading.values()}) == 1:
            return next(iter(reading.values()))
        return reading.get(min(points)) if len(points) == 1 else None

    return list(map(chosen, texts, readings))


def is_amount(text: str) -> bool:
    return any(_amount(text, point) for point in _SPELLINGS)


def _shape(text: str) -> str:
    """`12.03` is of a kind with `01.02`."""
    return re.sub(r"\d", "0", text)


def _amount(text: str, point: str) -> Amount | None:
    if not (match := _AMOUNT.fullmatch(text)) or not (parts := _SPELLINGS[point].fullmatch(match["digits"])):
        return None
    signs = "".join(sign for sign in match["before"] + match["after"] if sign in f"()+{_MINUS}")
    whole, fraction = re.sub(r"\D", "", parts["whole"] or "0"), parts["fraction"] or ""
    is_phone_number = signs == "+" and parts["group"] == " " and not fraction
    if signs not in ("", "+", "()", *_MINUS) or is_phone_number or len(whole + fraction) > _MOST_DIGITS:
        return None
    value = Decimal(f"{'' if signs in '+' else '-'}{whole}.{fraction}")
    shown = ("0" if parts["whole"] in (None, whole) else "#,##0") + (
        f".{'0' * len(fraction)}" if fraction else ""
    )
    if match["suffix"] == "%":
        return Amount(value / 100, f"{shown}%")
    prefix, suffix = match["prefix"], match["suffix"]
    return Amount(value, (f'"{prefix}"' if prefix else "") + shown + (f' "{suffix}"' if suffix else ""))
