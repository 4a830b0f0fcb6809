"""Struck-out words, which travel through the writers' strings between two marks."""

import re

from ocr_tf.results import Word

_START, _END = "\ufdd0", "\ufdd1"  # Unicode sets these aside for a program's own use.
_STRUCK = re.compile(f"{_START}(.*?){_END}")


def marked(word: Word) -> str:
    return f"{_START}{word.text}{_END}" if word.struck_out and word.text else word.text


def stretches(text: str) -> list[str]:
    """Current and struck-out text by turns. The first and last are current, and may be empty."""
    return _STRUCK.split(text.replace(f"{_END} {_START}", " ").replace(_END + _START, ""))


def with_tildes(text: str) -> str:
    """For where there is no markup."""
    return "~~".join(stretches(text))
