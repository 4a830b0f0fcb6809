"""The only text that Markdown leaves out of a page's margins: its number, and what the page before had."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

from ocr_tf.formats.amounts import is_money
from ocr_tf.formats.page_numbers import MARGINS, is_marginal, page_numbers
from ocr_tf.formats.spans import depth
from ocr_tf.formats.tables.joining import Part
from ocr_tf.results import Line, Page

Parts = tuple[Page, list[Part]]
Head = tuple[bool, str]
"""Whether it is at the top, and its text."""


def without_running_heads(pages: Iterable[Parts]) -> Iterator[Parts]:
    """No block that is left has an empty line or word."""
    steps_before: set[tuple[int, bool]] = set()
    heads: list[set[Head]] = [set(), set(), set()]  # Of the pages before, the nearest first.
    for own, following in pairwise(chain(pages, [None])):
        assert own
        page, parts = own
        outer = _outer(own)
        numbers = list(page_numbers(replace(page, blocks=tuple(part.block for part in outer))))
        steps = steps_before | {number.step for number in (page_numbers(following[0]) if following else ())}
        if page.number > 1:  # A first page often has no number to be in step with.
            steps |= {(0, True), (0, False)}
        dropped = {key for number in numbers if number.step in steps for key in number.keys}
        # Left and right pages may have heads of their own.
        known = heads[0] | (heads[1] if heads[0] and heads[0] <= heads[2] else set())
        seen, kept = set(), []
        for part in parts:
            words = (
                tuple(w for w in line.words if w.text and id(w) not in dropped) for line in part.block.lines
            )
            block = replace(part.block, lines=tuple(Line(line) for line in words if line))
            if part in outer and block.lines:
                seen.add(head := (depth(part.words[0], page) < 0.5, block.text))
                # Two invoices may well be for the same sum.
                if head in known and not any(word.struck_out or is_money(word.text) for word in block.words):
                    continue
            if part.grid or block.lines:
                kept.append(Part(block, page, grid=part.grid))
        steps_before, heads = {number.step for number in numbers}, [seen, *heads[:2]]
        yield page, kept


def _outer(own: Parts) -> list[Part]:
    """Without a margin's role, it must be outermost and stand clear of the rest."""
    page, parts = own

    def is_clear(part: Part) -> bool:
        rest = [word.y for other in parts if other is not part for word in other.words]
        ys, gap = [word.y for word in part.words], 2.5 * max(word.height for word in part.words)
        return bool(rest) and (max(ys) + gap < min(rest) or max(rest) + gap < min(ys))

    return [
        part
        for part in parts
        if not part.grid
        and part.words
        and is_marginal(part.block, page)
        and (part.block.role in MARGINS or (part in (parts[0], parts[-1]) and is_clear(part)))
    ]
