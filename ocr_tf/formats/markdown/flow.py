"""From the blocks of a document's pages to its passages, which run on over columns and pages."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ocr_tf.formats.markdown.listings import listing
from ocr_tf.formats.tables import extended, runs_on, with_tables
from ocr_tf.layout.rows import Run, upright_run
from ocr_tf.layout.wording import PAGE_NUMBER, ends_sentence
from ocr_tf.results import Block, Page, Role, Table

_MARGINS = ("page_header", "page_footer")
_FLOATING = ("caption", "table", "footnote", *_MARGINS)
_OUTER = 0.15
"""Of a page's height."""
_PARTING = re.compile(r"\t| [-–—|·•] | (?=(?i:page|seite|página|pagina) \d)")
_WIDE_GAP = 1.2
"""In heights of the line."""
_FARTHEST_BACK = 60
"""In blocks, as a chart between two halves of a sentence may be many."""


@dataclass(eq=False)
class Passage:
    role: Role
    page: int
    lines: list[str] = field(default_factory=list)
    level: int = 1
    table: Table | None = None
    breaks: set[int] = field(default_factory=set)
    """The lines that begin anew though there was room on the one before."""
    top: float = 0.0
    bottom: float = 0.0
    """As shares of the page's height. They and `page` are those of the passage's last block."""
    fills_last_line: bool = False
    is_indented: bool = False
    printed_number: int = 0
    """What may be the page's number; or 0."""


def passages(pages: Iterable[Page]) -> list[Passage]:
    """Of one source. Only the text of the pages is held."""
    found: list[Passage] = []
    previous, last_table = None, None
    for page in pages:
        for passage in _passages(page):
            is_first = passage.table and passage.table is page.tables[0]
            if (
                is_first
                and previous
                and last_table
                and last_table.table
                and runs_on(previous, page, last_table.table)
            ):
                last_table.table = extended(last_table.table, page.tables[0])
                continue
            last_table = passage if passage.table else last_table
            found.append(passage)
        previous = page
    flowing: list[Passage] = []
    for passage in _without_running_heads(found):
        if begun := _beginning(passage, flowing):
            begun.breaks |= {len(begun.lines) + index for index in passage.breaks}
            begun.lines += passage.lines
            begun.page, begun.top, begun.bottom = passage.page, passage.top, passage.bottom
            begun.fills_last_line = passage.fills_last_line
        else:
            flowing.append(passage)
    return flowing


def _passages(page: Page) -> Iterator[Passage]:
    for block, table in with_tables(page):
        if table:
            yield Passage("table", page.number, table=table)
        elif block.role == "code":
            yield Passage("code", page.number, listing(block, page.angle))
        elif block.words:
            yield _text(block, page)
    for table in page.tables[sum(block.role == "table" for block in page.blocks) :]:
        yield Passage("table", page.number, table=table)


def _text(block: Block, page: Page) -> Passage:
    runs = [upright_run(line.words, page.angle) for line in block.lines if line.words]
    corners = (0, 0), (page.width, 0), (page.width, page.height), (0, page.height)
    cos, sin = math.cos(math.radians(page.angle)), math.sin(math.radians(page.angle))
    levels = [y * cos - x * sin for x, y in corners]

    def depth(run: Run) -> float:
        return (run.y - min(levels)) / max(max(levels) - min(levels), 1)

    right = max(run.right for run in runs)
    is_listed = all(run.text[0].isupper() or run.text[0].isdigit() for run in runs) and (
        len(runs) > 3 or all(len(run.words) < 6 for run in runs)
    )
    breaks = {
        index
        for index, (above, run) in enumerate(pairwise(runs), 1)
        if not above.text.endswith("-")
        and not run.text[0].islower()
        and (is_listed or above.right + upright_run(run.words[:1], page.angle).width + 3 * run.height < right)
    }
    return Passage(
        "paragraph" if block.role in (None, "table") else block.role,
        page.number,
        [line.text for line in block.lines if line.words],
        block.level or 1,
        breaks=breaks if block.role not in ("heading", "caption") else set(),
        top=depth(runs[0]),
        bottom=depth(runs[-1]),
        fills_last_line=len(runs) > 1 and not is_listed and runs[-1].right > right - 4 * runs[-1].height,
        is_indented=len(runs) > 1 and runs[0].left > runs[1].left + runs[0].height / 2,
        printed_number=max(_printed_number(run, page.angle) for run in runs) if len(runs) < 3 else 0,
    )


def _without_running_heads(found: Sequence[Passage]) -> list[Passage]:
    """Lest text be lost, standing in a margin is not enough: it must come again, or go with a page number."""
    by_page = defaultdict(list)
    for passage in found:
        by_page[passage.page].append(passage)
    outer = {p for own in by_page.values() for p in own if p.role in _MARGINS or _is_outermost(p, own)}
    pages = defaultdict(set)
    for passage in outer:
        for key in _keys(passage):
            pages[key].add(passage.page)
    inner_pages = {p.page for p in outer if p.role in _MARGINS and 1 < p.printed_number < 1000}

    def is_running(passage: Passage) -> bool:
        repeats = max(len(pages[key]) for key in _keys(passage))
        if passage.role not in _MARGINS:
            return repeats > max(1 + (passage.role == "heading"), len(by_page) / 3)
        return repeats > 1 or passage.page in inner_pages or bool(PAGE_NUMBER.fullmatch(passage.lines[0]))

    return [passage for passage in found if passage not in outer or not is_running(passage)]


def _is_outermost(passage: Passage, page: Sequence[Passage]) -> bool:
    return (
        passage.role in ("paragraph", "heading", "footnote")
        and passage in (page[0], page[-1])
        and len(passage.lines) < 3
        and not _OUTER < passage.top < 1 - _OUTER
    )


def _printed_number(line: Run, angle: float) -> int:
    """One that is set apart at either end, as that of an invoice or a house is not; or 0."""
    words = [upright_run([word], angle) for word in line.words]
    spaces = ("\t" if b.left - a.right > _WIDE_GAP * line.height else " " for a, b in pairwise(words))
    parts = _PARTING.split(
        words[0].text + "".join(s + w.text for s, w in zip(spaces, words[1:], strict=True))
    )
    ends = (re.search(r"\d+", part) for part in (parts[0], parts[-1]) if PAGE_NUMBER.fullmatch(part))
    return next((int(number[0]) for number in ends if number), 0)


def _keys(passage: Passage) -> list[str]:
    """Its text, and that with what may be the page's number counted from the file's."""
    parts = re.findall(r"[^\W\d_]+|[0-9]{1,9}", " ".join(passage.lines).casefold())
    numbers = passage.printed_number, passage.page
    variants = [
        [*parts[:index], f"#{int(part) - passage.page}", *parts[index + 1 :]]
        for index, part in enumerate(parts)
        if part.isdecimal() and int(part) in numbers and passage.role != "heading"
    ]
    return ["".join(variant) for variant in (parts, *variants)]


def _beginning(passage: Passage, earlier: Sequence[Passage]) -> Passage | None:
    """The passage of which this one is the rest."""
    passed: list[Passage] = []
    for other in earlier[: -_FARTHEST_BACK - 1 : -1]:
        is_label = other.role == "paragraph" and all(len(line.split()) < 5 for line in other.lines)
        if other.role not in _FLOATING and not (is_label and not other.fills_last_line):
            break
        passed.append(other)
    else:
        return None
    is_elsewhere = other.page != passage.page or passage.top < other.bottom
    if any(each.role == "paragraph" for each in passed) and not any(
        each.role == "caption" for each in passed
    ):
        return None
    if passage.page > other.page + 1:
        return None
    if passage.role == "code":
        return other if other.role == "code" and other.page != passage.page else None
    if passage.role != "paragraph" or other.role not in ("paragraph", "list_item"):
        return None
    if ends_sentence(other.lines[-1]) or not (is_elsewhere or passed or other.lines[-1].endswith("-")):
        return None
    first = passage.lines[0]
    if len(first.split()) < 5 and len(passage.lines) == 1 and not ends_sentence(first) and first.isascii():
        return None
    return other if first[0].islower() or (other.fills_last_line and not passage.is_indented) else None
