"""The ways in which one text can be read as an amount."""

import re
from decimal import Decimal
from typing import NamedTuple

MINUS = "-−–‐‑‒－"
CURRENCY = (
    r"(?:(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₽₺₩₪₴₦₱฿₫]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN"
    r"|CZK|HUF|RON|RUB|TRY|BRL|MXN|ZAR|HKD|SGD|AED|kr\.?|zł|Kč|Ft|Rs\.?|Fr\.|руб\.?|円|元)"
)
SIDE = r"(?:(?i:dr|cr|db)\.?|OD|(?<=[.,]\d\d)[SH]|(?<=[.,]\d\d )[SH])"
"""Of the account: debit or credit."""
_AMOUNT = re.compile(
    rf"(?P<before>(?:[{MINUS}(+] ?)?(?:(?P<prefix>{CURRENCY}) ?)?(?:[{MINUS}(+] ?)?)"
    r"(?P<digits>[0-9](?:[0-9.,'’ ]*[0-9])?|[.,][0-9]+)(?P<no_cents>[.,][-–—]{1,2})?"
    rf"(?P<after> ?[{MINUS})+]? ?(?P<suffix>{CURRENCY}|%)? ?(?:[{MINUS})+]|(?P<side>{SIDE}))?)"
)
_SPELLINGS = {
    point: re.compile(
        rf"(?P<whole>0|[1-9]\d*|[1-9]\d{{0,2}}(?P<group>[{other}'’ ])\d{{3}}(?:(?P=group)\d{{3}})*"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}})?(?:[{point}](?P<fraction>\d+))?"
    )
    for point, other in (".,", ",.")
}
_MOST_DIGITS = 15
"""A spreadsheet keeps no more."""


class Amount(NamedTuple):
    value: Decimal
    before: str
    digits: str
    after: str
    """The three are as printed."""
    unit: str
    """A currency, `%` or nothing."""
    sign: str
    """`+`, `-`, `()`, `DR`, `CR` or nothing."""
    decimals: int
    is_grouped: bool

    @property
    def is_money(self) -> bool:
        """By its looks alone."""
        return self.decimals == 2 or self.unit not in ("", "%") or self.sign in ("DR", "CR")

    @property
    def number_format(self) -> str:
        """Shows it as it was printed, with a spreadsheet's own signs for thousands and decimals."""
        whole = "#,##0" if self.is_grouped else "0" * self.digits[0].isdigit()
        figure = f"{whole}.{'0' * self.decimals}" if self.decimals else whole
        before, after = (re.sub("[^%]+", r'"\g<0>"', text) for text in (self.before, self.after))
        printed = before + figure + after
        return f"{figure}{'%' * (self.unit == '%')};{printed}" if self.value < 0 else printed


def readings(text: str) -> dict[str, Amount]:
    """By decimal sign."""
    if not (match := _AMOUNT.fullmatch(" ".join(text.split()))):
        return {}
    sign = "".join("-" if c in MINUS else c for c in match["before"] + match["after"] if c in f"()+{MINUS}")
    if match["side"]:
        sign += "CR" if match["side"][0] in "CcH" else "DR"
    if sign not in ("", "+", "-", "()", "DR", "CR") or (match["prefix"] and match["suffix"] == "%"):
        return {}
    unit, no_cents, found = match["prefix"] or match["suffix"] or "", match["no_cents"] or "", {}
    for point, spelling in _SPELLINGS.items():
        if not (parts := spelling.fullmatch(match["digits"])):
            continue
        whole, fraction = re.sub(r"\D", "", parts["whole"] or "0"), parts["fraction"] or ""
        if len(whole + fraction) > _MOST_DIGITS or (no_cents and fraction):
            continue
        value = Decimal(f"{'-' * (sign in ('-', '()', 'DR'))}{whole}.{fraction}") / (
            100 if unit == "%" else 1
        )
        printed = match["before"], match["digits"], no_cents + match["after"]
        found[point] = Amount(value, *printed, unit, sign, len(fraction), parts["whole"] not in (None, whole))
    return found


def is_amount(text: str) -> bool:
    return bool(readings(text))


def is_money(text: str) -> bool:
    return any(amount.is_money for amount in readings(text).values())
