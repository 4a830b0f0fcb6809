"""Passages in Markdown's syntax."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

from ocr_tf.formats.amounts import is_amount
from ocr_tf.formats.markdown import escaping
from ocr_tf.formats.markdown.flow import Passage, passages
from ocr_tf.formats.markdown.hyphens import Joiner
from ocr_tf.formats.markdown.lists import markers
from ocr_tf.formats.struck import with_tildes
from ocr_tf.formats.tables import rows_of
from ocr_tf.formats.tables.cells import Entry
from ocr_tf.results import Page, Table

_TURN = re.compile("\ufdd2([0-9]+)\ufdd3")
"""Stands for a page's comment until the text around it has been escaped."""
_REST_OF_WORD = re.compile(r"^[^ \u2e80-\u9fff]*(?= |$)")


def write_markdown(pages: Iterable[Page], stream: IO[bytes]) -> None:
    """A thematic break parts one source from the next."""
    for index, (_, own) in enumerate(groupby(pages, lambda page: page.source)):
        text = "".join(_Writer(passages(own)).parts()).lstrip("\n")
        stream.write(("\n---\n\n" * bool(index) + f"{text}\n").encode(errors="replace"))


class _Writer:
    def __init__(self, document: Sequence[Passage]) -> None:
        self._document = document
        self._joiner = Joiner(line for passage in document for line in passage.lines)
        self._levels = sorted({passage.level for passage in document if passage.role == "heading"})
        self._open: list[str] = []  # The markers of the list items that are open.
        self._page: int | None = None
        self._begun: set[int] = set()

    def parts(self) -> Iterator[str]:
        for is_list, group in groupby(self._document, lambda passage: passage.role == "list_item"):
            own = list(group)
            found = markers([passage.lines[0] for passage in own]) if is_list else [(None, 0)] * len(own)
            for passage, (marker, length) in zip(own, found, strict=True):
                if not marker:
                    self._open.clear()
                if passage.page != self._page:  # On a line of its own, it would end a list.
                    yield (" " if self._open else "\n\n") + self._comment(passage.page)
                if marker:
                    yield self._item(passage, marker, length)
                elif passage.lines or passage.grid:
                    yield f"\n\n{self._block(passage)}"

    def _comment(self, page: int) -> str:
        """A footnote that follows a paragraph onto the next page takes the reader back."""
        again, self._page = ", continued" * (page in self._begun), page
        self._begun.add(page)
        return f"<!-- page {page}{again} -->"

    def _block(self, passage: Passage) -> str:
        if passage.grid:
            return self._table(passage.grid.table())
        if passage.role in ("code", "formula"):
            code = "\n".join(map(with_tildes, passage.lines))
            fence = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
            return f"{fence}{'formula' * (passage.role == 'formula')}\n{code}\n{fence}"
        if passage.role == "figure":
            return f"![{escaping.alternative_text(' '.join(passage.lines))}]()"
        if passage.role == "heading":
            title = re.sub(r"#$", r"\\#", self._text(passage, " ", escaping.inline))
            return f"{'#' * min(1 + self._levels.index(passage.level), 6)} {title}"
        return self._text(passage, "  \n")

    def _item(self, passage: Passage, marker: str, length: int) -> str:
        depth = min(passage.level - 1, len(self._open))
        sibling = self._open[depth] if depth < len(self._open) else None
        marker = _numbered(marker, sibling) if marker.isdigit() else f"{marker} "
        # Only a list that starts at 1 may follow a line of text directly.
        is_close = bool(self._open) and (
            sibling[-2] == marker[-2] if sibling else marker in ("- ", "* ", "1. ")
        )
        self._open[depth:] = [marker]
        indent = " " * sum(map(len, self._open))
        passage.lines[0] = passage.lines[0][length:]
        text = self._text(passage, f"  \n{indent}")
        return ("\n" if is_close else "\n\n") + indent[: -len(marker)] + marker + text

    def _text(self, passage: Passage, separator: str, escaped: Callable[[str], str] = escaping.line) -> str:
        """Lines are joined, but for those that were broken on purpose."""
        lines, turns = [""], {}
        for index, line in enumerate(passage.lines):
            if index in passage.breaks:
                lines.append("")
            before = len(lines[-1])
            lines[-1] = self._joiner.joined(lines[-1], line)
            if index in passage.turns:
                turns[len(lines) - 1, before] = passage.turns[index]
        for (index, at), page in reversed(turns.items()):
            # After a word that the page's end broke, rather than within it.
            text, turn = lines[index], f"\ufdd2{page}\ufdd3"
            rest = _REST_OF_WORD.sub(rf"\g<0> {turn}", text[at:], count=1)
            lines[index] = text[:at] + (rest if turn in rest else turn + rest)
        return _TURN.sub(lambda turn: self._comment(int(turn[1])), separator.join(map(escaped, lines)))

    def _table(self, table: Table) -> str:
        """Markdown has one head row and no spans, so each column's head names all that stands over it."""
        heads: list[list[str]] = [[] for _ in range(table.column_count)]
        for cell in table.cells:
            if cell.row < table.header_rows and cell.text:
                for head in heads[cell.column : cell.column + cell.column_span]:
                    head.append(cell.text)
        body = rows_of(table)[table.header_rows :]
        columns = [[text for row in body if (text := row[column])] for column in range(len(heads))]
        rule = ["---:" if 2 * sum(map(is_amount, column)) > len(column) else "---" for column in columns]
        head_row, *rows = (list(map(escaping.inline, row)) for row in (map(" ".join, heads), *body))
        for cell in table.cells:
            if isinstance(cell, Entry) and cell.page != self._page and cell.row >= table.header_rows:
                row = rows[cell.row - table.header_rows]
                row[0] = self._comment(cell.page) + row[0]
        return "\n".join(f"| {' | '.join(row)} |" for row in (head_row, rule, *rows))


def _numbered(number: str, sibling: str | None) -> str:
    """A renderer counts on from a list's first number, so one out of turn needs a new list: another sign."""
    if sibling is None or not sibling[0].isdigit():
        return f"{number}. "
    sign = sibling[-2]
    return f"{number}{sign if int(number) == int(sibling[:-2]) + 1 else '.)'.replace(sign, '')} "
