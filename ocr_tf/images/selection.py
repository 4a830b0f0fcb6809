"""Choosing pages: `"1-3,7,10-"`, or the numbers themselves."""

import operator
import re
from collections.abc import Iterable
from typing import TypeAlias

from ocr_tf.errors import InputError
from ocr_tf.images.limits import MAX_PAGES

PageSelection: TypeAlias = str | int | Iterable[int]
"""Page numbers from 1, or ranges of them as text: `"1-3,7,10-"`."""

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:(-)\s*([0-9]{1,9})?\s*)?")


def page_numbers(selection: PageSelection | None, count: int = MAX_PAGES) -> list[int]:
    """Those of `count` pages that are selected, in rising order and each once."""
    if selection is None:
        return list(range(1, count + 1))
    if isinstance(selection, str):
        ranges = [_parse_range(part, count) for part in selection.split(",")]
        return sorted({number for numbers in ranges for number in numbers})
    given = set(map(operator.index, selection if isinstance(selection, Iterable) else [selection]))
    if min(given, default=0) < 1:
        raise InputError("pages: expected page numbers, which start at 1")
    return sorted(number for number in given if number <= count)


def _parse_range(text: str, count: int) -> range:
    match = _RANGE.fullmatch(text)
    if not match or int(match[1]) < 1 or (match[3] and int(match[3]) < int(match[1])):
        raise InputError(f"pages: {text!r} is not a page or a range; write them like 1-3,7,10-")
    first, dash, last = match.groups()
    return range(int(first), min(int(last or count) if dash else int(first), count) + 1)
