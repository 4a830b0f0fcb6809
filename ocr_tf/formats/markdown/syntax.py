"""Passages in Markdown's syntax, with every sign of the text kept from being taken for it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

from ocr_tf.formats.amounts import is_amount
from ocr_tf.formats.markdown.flow import Passage, passages
from ocr_tf.formats.markdown.hyphens import Joiner
from ocr_tf.formats.tables import rows_of
from ocr_tf.layout.wording import CURRENCIES, LIST_MARKER
from ocr_tf.results import Page, Table

# Square brackets make a link only before a parenthesis, or with a definition, which has a colon.
_INLINE = re.compile(r"[\\`*<|~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(:])|&(?=#?\w+;)")
_BLOCK_START = re.compile(r"^(\d+(?=[.)](?:\s|$))|(?=[#>]|[-+](?:\s|$)|[-=:\s]+$|\[[ xX]\]))")
_ORDINAL = re.compile(r"([0-9]+)[.)]")
_TELLING_BULLET = re.compile(rf"[✓✔☐☑☒]|\+\s+[\d{CURRENCIES}]")
"""It says more than that an item begins."""


def write_markdown(pages: Iterable[Page], stream: IO[bytes]) -> None:
    """A thematic break parts one source from the next."""
    separator = ""
    for _, own in groupby(pages, lambda page: page.source):
        if text := "".join(_parts(passages(own))).lstrip("\n"):
            stream.write(f"{separator}{text}\n".encode(errors="replace"))
            separator = "\n---\n\n"


def _parts(document: Sequence[Passage]) -> Iterator[str]:
    joiner = Joiner(line for passage in document for line in passage.lines)
    levels = sorted({passage.level for passage in document if passage.role == "heading"})
    markers: list[str] = []  # Of the list items that are open.
    for passage in document:
        if passage.role == "list_item":
            yield _item(passage, joiner, markers)
            continue
        markers.clear()
        if passage.table:
            yield f"\n\n{_table(passage.table)}"
        elif passage.role == "code":
            code = "\n".join(passage.lines)
            fence = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
            yield f"\n\n{fence}\n{code}\n{fence}"
        elif passage.role == "heading":
            title = _inline(" ".join(_lines(passage, joiner)))
            yield f"\n\n{'#' * (1 + levels.index(passage.level))} " + re.sub(r"#$", r"\\#", title)
        else:
            yield "\n\n" + "  \n".join(map(_escaped, _lines(passage, joiner)))


def _item(passage: Passage, joiner: Joiner, markers: list[str]) -> str:
    """`markers` is brought up to date."""
    first, *rest = _lines(passage, joiner)
    depth = min(passage.level - 1, len(markers))
    sibling = markers[depth] if depth < len(markers) else None
    marker = "- "
    if match := LIST_MARKER.match(first):
        if number := _ORDINAL.fullmatch(match["label"] or ""):
            marker = _numbered(number[1], sibling)
        # Markdown has no lists by letter, so the letter stays in the text.
        if number or (match["bullet"] and not _TELLING_BULLET.match(first)):
            first = first[match.end() :]
    # Only a list that starts at 1 may follow a line of text directly.
    is_close = bool(markers) and (marker in ("- ", "1. ") if sibling is None else sibling[-2] == marker[-2])
    markers[depth:] = [marker]
    indent = " " * sum(map(len, markers))
    text = f"  \n{indent}".join(map(_escaped, (first, *rest)))
    return ("\n" if is_close else "\n\n") + indent[: -len(marker)] + marker + text


def _numbered(number: str, sibling: str | None) -> str:
    """A renderer counts on from a list's first number, so one out of turn needs a new list: another sign."""
    if sibling is None or sibling == "- ":
        return f"{number}. "
    sign = sibling[-2]
    return f"{number}{sign if int(number) == int(sibling[:-2]) + 1 else '.)'.replace(sign, '')} "


def _lines(passage: Passage, joiner: Joiner) -> list[str]:
    lines = [""]
    for index, line in enumerate(passage.lines):
        if index in passage.breaks:
            lines.append("")
        lines[-1] = joiner.joined(lines[-1], line)
    return lines


def _table(table: Table) -> str:
    """Markdown has one head row and no spans, so each column's head names all that stands over it."""
    heads: list[list[str]] = [[] for _ in range(table.column_count)]
    for cell in table.cells:
        if cell.row < table.header_rows and cell.text:
            for head in heads[cell.column : cell.column + cell.column_span]:
                head.append(cell.text)
    body = rows_of(table)[table.header_rows :]
    columns = [[text for row in body if (text := row[column])] for column in range(len(heads))]
    rule = ["---:" if 2 * sum(map(is_amount, column)) > len(column) else "---" for column in columns]
    head_row, *rows = ([_inline(text) for text in row] for row in ([" ".join(head) for head in heads], *body))
    return "\n".join(f"| {' | '.join(row)} |" for row in (head_row, rule, *rows))


def _inline(text: str) -> str:
    return _INLINE.sub(r"\\\g<0>", " ".join(text.split()))


def _escaped(line: str) -> str:
    return _BLOCK_START.sub(r"\1\\", _inline(line), count=1)
