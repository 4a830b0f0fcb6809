"""What a word's text says of its shape and its part on the page, in any script."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

_KINDS = {
    "x": "acemnorsuvwxzавгжзиклмнопстхчшъыьэюяеαεικνοπστυω",
    "p": "gpqyçдруцщγημρχςφ",
    "•": "•◦‣⁃▪▫■□●○·∙◆◇❖➢➤►▶✓✔✗☐☑☒",
    "-": "-–—−¬⸗",
    "$": "$€£¥₹₽₺¢",
    "=": "=+×±≤≥≠≈<>√∑∫∂∞→^",
    "*": "*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹",
    ".": ".。…",
    ",": ",;，、；،",
    ":": ":：",
    "?": "?!？！؟",
    '"': "\"'“”‘’„«»`",
    "(": "([（",
    ")": ")]）",
    "{": "{}\\|#@&~",
    "_": "_",
    "/": "/",
    "%": "%‰",
}
_KIND_OF = {character: kind for kind, characters in _KINDS.items() for character in characters}
_PATTERNS = [
    re.compile(pattern).search
    for pattern in (
        *("[bA0w(){/%$?]", "[p(){_/w]", ","),  # What rises and what hangs; `_TALL` and the next two.
        *('^["(]*A', '^["(]*[xpb]', "^0", r"^\(", r"^\*", "^-.", "^[^xpbA0wu]+$"),
        *(r'[.?][")*]*$', ",$", ":$", ".-$", r"\)$", "%", r"\$", "=", "[{_]", r"[xpb][(./][xpb]", r"\.\.\."),
        *("^•", "^-$", r"^\(?(0{1,3}|[xpbA]|b{2,3})[.)]$", r"^[0A](0?\.0+)+\.?$", "^0{1,3}$", "^0{4}$"),
        *(r"0[.,]00\)?-?$", r"0[./-]0+[./-]0", "0:00", "^[^xpbAwu]*0[^xpbAwu]*$"),
    )
]
_TALL, _HANGING, _COMMA = range(3)
_KEYWORDS = [
    re.compile(pattern, re.IGNORECASE).match
    for pattern in (
        r"(fig(ure|ura)?|abb(ildung)?|exhibit|chart|listing|algorithm|рис(унок)?)\b|图",
        r"(tab(le|leau|elle|ella|la|ela|el)?|таблица)\b|表",
        r"(notes?|sources?|quelle|fuente|источник)\b",
        r"(page|seite|p[aá]gina|стр)\b",
    )
]
FACT_COUNT = len(_PATTERNS) + len(_KEYWORDS) + 6
# In ems, as in most typefaces.
_X_HEIGHT, _ASCENT, _DESCENT, _COMMA_DEPTH = 0.5, 0.72, 0.21, 0.13


class _Shapes(dict[int, str]):
    """A table for `str.translate`, which keeps of each character only its kind."""

    def __missing__(self, code: int) -> str:
        c = chr(code)
        if c in _KIND_OF or not c.isalnum():
            kind = _KIND_OF.get(c, "{")
        elif unicodedata.east_asian_width(c) in "WF":
            kind = "w"
        else:
            kind = "0" if not c.isalpha() else "A" if c.isupper() else "b" if c.islower() else "u"
        return self.setdefault(code, kind)


_SHAPES = _Shapes()


def facts(texts: Sequence[str]) -> np.ndarray:
    """[words, FACT_COUNT]"""
    return np.frombuffer(b"".join(map(_facts, texts)), np.float32).reshape(-1, FACT_COUNT)


def extents(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From their facts, how many ems the words' ink rises over the baseline, and hangs under it."""
    return (
        np.where(known[:, _TALL] > 0, _ASCENT, _X_HEIGHT),
        np.maximum(known[:, _HANGING] * _DESCENT, known[:, _COMMA] * _COMMA_DEPTH),
    )


@lru_cache(maxsize=1 << 16)
def _facts(text: str) -> bytes:
    keywords = bytes(4 * len(_KEYWORDS))
    if text[:1].isalpha() and not text[0].islower():
        keywords = np.array([bool(match(text)) for match in _KEYWORDS], np.float32).tobytes()
    return _shape_facts(text.translate(_SHAPES)) + keywords


@lru_cache(maxsize=1 << 16)
def _shape_facts(shape: str) -> bytes:
    length = max(len(shape), 1)
    shares = [sum(map(shape.count, kinds)) / length for kinds in ("0", "A", "xpb", "w", "u")]
    matches = [bool(search(shape)) for search in _PATTERNS]
    return np.array([*matches, *shares, np.log(length) / 2], np.float32).tobytes()
