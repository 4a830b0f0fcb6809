"""Which of the signs that begin list items are mere bullets."""

import re
from collections.abc import Sequence

from ocr_tf.formats.amounts import CURRENCY

_BULLET = re.compile(r"[•◦‣⁃▪▫■□●○·∙◆◇❖➢➤►▶]\s*(?=\S)")
"""Not ticks and check boxes, which say more than that an item begins."""
_SIGN = re.compile(r"([-–—−*+])\s+(?=\S)")
_ORDINAL = re.compile(r"([1-9][0-9]{0,2})[.)]\s+(?=\S)")
_FIGURE = re.compile(rf"\W?(?:{CURRENCY} ?)?[.,(]?\d")


def markers(items: Sequence[str]) -> list[tuple[str | None, int]]:
    """For the first lines of one list: each one's bullet or number, and how much of the line that replaces.

    None for a line that is better written as it stands.
    """
    signs = [match[1] for item in items if (match := _SIGN.match(item))]
    found: list[tuple[str | None, int]] = []
    for item in items:
        if match := _ORDINAL.match(item):
            found.append((match[1], match.end()))
        elif match := _SIGN.match(item):
            # It may be a minus, a note's asterisk, or one side of the pros and cons.
            is_bullet = signs.count(match[1]) > 1 and not {"+", "−"} & set(signs)
            found.append(
                ("-", match.end()) if is_bullet and not _FIGURE.match(item, match.end()) else (None, 0)
            )
        else:  # Markdown has no lists by letter, so a letter stays in the text.
            found.append(("-", match.end() if (match := _BULLET.match(item)) else 0))
    # Nor may our own bullet be taken for a minus by one who reads the source.
    if any(m == "-" and _FIGURE.match(item, end) for item, (m, end) in zip(items, found, strict=True)):
        return [("*" if marker == "-" else marker, end) for marker, end in found]
    return found
