"""The words in a page's margins that may be its number."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ocr_tf.formats.spans import Span, depth, height_of, spans, text_of
from ocr_tf.results import Block, Page

MARGINS = ("page_header", "page_footer")
_OUTER = 0.15
"""Of a page's height."""
_NUMBER = r"(?P<number>[1-9][0-9]{0,3}|(?=[ivx])x{0,3}(?:ix|iv|v?i{0,3}))"
_TOTAL = r"(?: ?(?:/|of|von|de|sur|di|van|av|af|z|из) ?[1-9][0-9]{0,2})"
NAMED = re.compile(
    rf"(?<!\S)(?i:page|seite|blatt|p[áa]gina|sida|side|strona|стр\.|p\.):? ?{_NUMBER}{_TOTAL}?(?!\S)"
)
_BARE = re.compile(rf"([-–—] ?)?{_NUMBER}{_TOTAL}?(?(1) ?[-–—])")
_LABEL = re.compile(r"(?i)(?:[:#№]|\b(?:no|nr|number|nummer|ref|id)\.?)$")
_DIVIDERS = ("|", "·", "•")
_ROMAN = {"i": 1, "v": 5, "x": 10}


class PageNumber(NamedTuple):
    step: tuple[int, bool]
    """How far it is ahead of the page's place in the file, and whether it is at the top."""
    keys: frozenset[int]
    """Of its words."""


def is_marginal(block: Block, page: Page) -> bool:
    """By its role or by its place, as a role may be wrong."""
    if block.role in MARGINS:
        return True
    if block.role not in ("paragraph", "footnote", None) or len(block.lines) > 2:
        return False
    return not any(_OUTER < depth(word, page) < 1 - _OUTER for word in spans(block.words, page))


def page_numbers(page: Page) -> Iterator[PageNumber]:
    """Only the pages around can tell which of them are."""
    for block in page.blocks:
        for line in block.lines if is_marginal(block, page) else ():
            words = spans(line.words, page)
            for number, own in _numbers(words, block.role in MARGINS):
                step = number - page.number, depth(own[0], page) < 0.5
                if step[0] < 1000:  # Years count up too.
                    yield PageNumber(step, frozenset(word.key for word in own))


def number_of(match: re.Match[str]) -> int:
    if match["number"].isdigit():
        return int(match["number"])
    values = [_ROMAN[letter] for letter in match["number"]]
    return sum(-value if value < after else value for value, after in pairwise([*values, 0]))


def _numbers(words: list[Span], is_margin: bool) -> Iterator[tuple[int, list[Span]]]:
    """It is called a page's, or is set apart at either end, as the number of an invoice or a house is not."""
    if not words:
        return
    text, gap = text_of(words), 1.2 * height_of(words)
    if match := NAMED.search(text):
        start = text.count(" ", 0, match.start())
        stop = start + match[0].count(" ") + 1
        # "See page 4" is a sentence.
        if is_margin or not start or not words[start - 1].text.isalpha() or _is_cut(words, start, gap):
            start -= bool(start and words[start - 1].text in (*_DIVIDERS, "-", "–", "—"))
            yield number_of(match), words[start:stop]
    elif match := _BARE.fullmatch(text):
        yield number_of(match), words
    elif is_margin and (cuts := [n for n in range(1, len(words)) if _is_cut(words, n, gap)]):
        first, last = words[: cuts[0] + (words[cuts[0]].text in _DIVIDERS)], words[cuts[-1] :]
        is_labelled = _LABEL.search(words[cuts[-1] - 1].text) or not _is_cut(words, cuts[-1], 4 * gap)
        for end in [first] if is_labelled else [first, last]:
            if match := _BARE.fullmatch(text_of(w for w in end if w.text not in _DIVIDERS)):
                yield number_of(match), end


def _is_cut(words: list[Span], index: int, gap: float) -> bool:
    before, after = words[index - 1 : index + 1]
    return after.text in _DIVIDERS or (after.left - before.right > gap and before.text not in _DIVIDERS)
