"""Joining lines, and telling a hyphen that breaks a word from one that belongs to it."""

import re
import unicodedata
from collections.abc import Iterable

from ocr_tf.formats.amounts import MINUS, is_money

_ADDRESS = re.compile(r"://|www\.|[@_]|/.*/|\d-?[^\W\d]+-$")
"""Or a code. A hyphen in one is its own."""
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
_BROKEN = re.compile(r"([^\W\d_]+(?:-[^\W\d_]+)*)[-¬⸗]$")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_FIRST_PARTS = _set(
    """semi self well non half quasi cross long short high low full two three four five six twenty thirty
    forty fifty sixty seventy eighty ninety first second third real open large small"""
)
_LAST_PARTS = _set(
    """based related oriented specific driven dependent free friendly like term level scale known made wide
    old dimensional"""
)
_ENDINGS = _set(
    """ing ings ly er ers est ed ness less ment ments ity ish ties teen ary tion tions ation way nar nars
    colon conductor conductors light lights fare sense cut hand"""
)
"""They make one word even with a first part."""
_CLOSED_COMPOUNDS = _set(
    """with some there where what when every over under through after before other more them your inter work
    data"""
)
_CONJUNCTIONS = _set("and or und oder bzw ou og och")


class Joiner:
    """The document's own spelling decides; failing that, the habits of English."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._words: set[str] = set()
        is_rest = False
        for line in lines:
            words, is_broken = _WORD.findall(line.casefold()), bool(_BROKEN.search(line[-60:]))
            self._words.update(words[is_rest : len(words) - is_broken])
            is_rest = is_broken

    def joined(self, text: str, line: str) -> str:
        if not text or not line:
            return text + line
        last = text[-200:].rpartition(" ")[2]
        if last.endswith(tuple(MINUS)) and is_money(last):
            return f"{text} {line}"
        if last.endswith("-") and _ADDRESS.search(last):
            return text + line
        head, tail = _BROKEN.search(text[-60:]), _WORD.match(line)
        if head and tail and tail[0] not in _CONJUNCTIONS:
            return text + line if self._keeps_hyphen(head[1], tail[0]) else text[:-1] + line
        is_closed_up = text[-1] in "-/—–" and text[-2:-1].strip() and not (tail and tail[0] in _CONJUNCTIONS)
        is_unspaced = all(
            unicodedata.east_asian_width(c) in "WF" and not "가" <= c <= "힣" for c in (text[-1], line[0])
        )
        return text + line if is_closed_up or is_unspaced else f"{text} {line}"

    def _keeps_hyphen(self, head: str, tail: str) -> bool:
        first, last = head.casefold(), tail.casefold()
        if f"{first}-{last}" in self._words:
            return True
        if first + last in self._words:
            return False
        if (
            len(head) == 1
            or head[-1].isupper() != tail[:2].isupper()
            or (tail[0].isupper() and not tail.isupper())
        ):
            return True
        first, last = first.rpartition("-")[2], last.partition("-")[0]
        if last in _ENDINGS or first in _CLOSED_COMPOUNDS:
            return False
        if (first in _FIRST_PARTS and (len(last) > 3 or last in self._words)) or (
            last in _LAST_PARTS and len(first) > 2
        ):
            return True
        if "-" in head + tail:  # A compound is broken at one of its own hyphens if it can be.
            return True
        return first in self._words and last in self._words and min(len(first), len(last)) > 3
