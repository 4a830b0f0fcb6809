"""What sets Chinese and Japanese apart in synthesis: square characters, many strokes, and no spaces."""

import re

UNSPACED = "\u3001-\u30ff\u3400-\u9fff\uff01-\uff60"
"""As the inside of a regular expression's character class."""
DETAIL = 1.6
"""How many more pixels such a character needs than a Latin letter, to be as legible."""

_ANY = re.compile(f"[{UNSPACED}]")
_NEEDLESS_SPACE = re.compile(f"(?<=[{UNSPACED}]) | (?=[{UNSPACED}])")


def is_unspaced(text: str) -> bool:
    return bool(_ANY.search(text))


def closed_up(text: str) -> str:
    """Without the spaces next to characters that are written without any."""
    return _NEEDLESS_SPACE.sub("", text)
