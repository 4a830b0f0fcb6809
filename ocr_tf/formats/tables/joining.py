"""Tables that run on over pages. Where it is in doubt whether two are one, they stay two."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from ocr_tf.formats.page_numbers import MARGINS, NAMED, is_marginal, number_of, page_numbers
from ocr_tf.formats.spans import Span, depth, height_of, levels, spans, text_of
from ocr_tf.formats.tables.cells import Entry, entries, with_tables
from ocr_tf.formats.tables.further_rows import Strip, best_shift, head_length, leading_rows, strips
from ocr_tf.formats.tables.grid import Grid, extents, in_rows
from ocr_tf.images.sources import printable
from ocr_tf.results import Block, Line, Page, Table

_CONTINUED = re.compile(
    r"(?i)\(?\b(?:continued|cont'?d|cont\.|fortsetzung|suite(?! \d)|continuaci[oó]n|segue)(?!\w)\)?"
    r"(?: (?:overleaf|(?:on|from)(?: the)? (?:next|previous) page))?"
)
_CARRIED = re.compile(r"(?i)\b(?:(?:brought|carried) (?:forward|over)|[bc]/f(?:wd)?|übertrag|à reporter)\b")


@dataclass(eq=False)
class Part:
    """A block, and the table that it is."""

    block: Block
    page: Page
    table: Table | None = None
    grid: Grid | None = None

    @cached_property
    def cells(self) -> list[Entry]:
        return entries(self.table, self.block, self.page) if self.table else []

    @cached_property
    def words(self) -> list[Span]:
        return [w for cell in self.cells for w in cell.words] or spans(self.block.words, self.page)


def whole_tables(pages: Iterable[Page], warn: Callable[[str], object]) -> Iterator[tuple[Page, Table]]:
    """Each table once, with the page on which it begins. `warn` is told of each source that has none."""
    for source, own in groupby(pages, lambda page: page.source):
        begun: deque[Grid] = deque()
        has_any = is_plain = False
        for page, parts in with_grids(own):
            begun += (part.grid for part in parts if part.grid and part.grid.page is page)
            has_any, is_plain = has_any or bool(begun), is_plain or any(b.role is None for b in page.blocks)
            while begun and begun[0].last_page < page.number:
                yield begun[0].page, begun.popleft().table()
        yield from ((grid.page, grid.table()) for grid in begun)
        if not has_any:
            cause = ", as it was read without structure" if is_plain else ""
            warn(f"{printable(source)}: warning: no table was found{cause}")


def with_grids(pages: Iterable[Page]) -> Iterator[tuple[Page, list[Part]]]:
    """Of one source. A grid goes on growing after the page on which it begins has been given."""
    earlier: list[Part] = []
    for page in pages:
        parts = [Part(block, page, table) for block, table in with_tables(page)]
        parts += [Part(Block((), "table"), page, t) for t in page.tables[sum(bool(p.table) for p in parts) :]]
        if any(part.grid for part in earlier) and earlier[0].page.number + 1 == page.number:
            parts = _Turn(earlier, parts, page).continued()
        for part in parts:
            if part.table and part.cells and not part.grid:
                part.grid = Grid(page, part.table.quad, part.cells, part.table.header_rows)
        earlier = _with_last_rows(parts, page)
        yield page, earlier


class _Turn:
    """From a page with a table to the next."""

    def __init__(self, earlier: list[Part], parts: list[Part], page: Page) -> None:
        self._parts, self._page, previous = parts, page, earlier[0].page
        before, now = list(page_numbers(previous)), list(page_numbers(page))
        steps = {n.step for n in before} & {n.step for n in now} | {(0, True), (0, False)}
        self._numbers = {key for n in (*before, *now) if n.step in steps for key in n.keys}
        # A letterhead's or footer's small table comes again unchanged.
        tables, here = [part for part in earlier if part.grid], {self._wording(p.words) for p in parts}
        last = next((p for p in tables[::-1] if self._wording(p.words) not in here), tables[-1])
        assert last.grid
        self._grid, others = last.grid, [part for part in earlier if part is not last]
        self._lines = [(line, self._wording(line)) for p in others for line in levels(p.words)]
        opening = levels(
            spans((w for b in self._grid.page.blocks if b.role != "table" for w in b.words), self._grid.page)
        )
        self._known = {wording for _, wording in self._lines} | set(map(self._wording, opening))
        counts = [[number_of(m) for m in NAMED.finditer(text)] for text in (previous.text, page.text)]
        self._is_over = all(len(own) == 1 for own in counts) and counts[1] <= counts[0]
        self._after = [p for p in earlier[earlier.index(last) + 1 :] if self._wording(p.words) not in here]
        top = min((word.y for cell in self._grid.head for word in cell.words), default=0)
        above = [line for line in opening if line[0].y < top - height_of(line)]
        self._title = {word for line in above[:1] + above[-2:] for word in self._wording(line)}
        self._heads = {word.key for p in parts if p.block.role == "page_header" for word in p.words}

    def continued(self) -> list[Part]:
        """The page's parts, of which those that go on with the table have become one."""
        return self._as_laid_out() or self._by_words() or self._parts

    def _as_laid_out(self) -> list[Part] | None:
        """A table that has the same columns, though perhaps of other widths."""
        grid = self._grid
        part = next((p for p in self._parts if not self._says_nothing_new(p.words)), None)
        if not part or not part.table or part.table.column_count != grid.width:
            return None
        rows, count = in_rows(part.cells), max(grid.header_rows, 1)
        head = [cell for row in rows[:count] for cell in row]
        if grid.is_own_head(head) and all(cell.row + cell.row_span <= count for cell in head):
            if not self._is_one(is_headed=True):
                return self._parts
            rows, grid.header_rows = rows[count:], count
        else:
            own = extents(part.cells)
            shared = sorted(own.keys() & grid.extents.keys())
            shift = grid.extents[shared[0]][0] - own[shared[0]][0] if shared else 0
            pairs = [(own[column], grid.extents[column]) for column in shared]
            if not pairs or not all(a + shift < d and c < b + shift for (a, b), (c, d) in pairs):
                return None
            if grid.is_other_head(rows[0], bool(part.table.header_rows)) or not self._is_one(is_headed=False):
                return self._parts
        grid.measure(part.cells, self._page)
        grid.add(rows, self._page)
        part.grid = grid
        return self._parts

    def _by_words(self) -> list[Part] | None:
        grid, page = self._grid, self._page
        ahead = _strips(self._parts, grid, page, self._numbers)
        is_next = True
        for start, strip in enumerate(ahead):
            whole, some = head_length(grid, ahead[start:])
            is_headed = bool(whole or some)
            if not is_headed and self._says_nothing_new(strip.words, may_be_a_row=True):
                continue
            rest = ahead[start + whole :]
            if some:
                rest = [Strip(rest[0].rows[some:], 0), *rest[1:]]
            rows, count = leading_rows(grid, rest, best_shift(grid, rest))
            is_one = is_next and self._is_one(is_headed)
            is_full = any(2 * sum(bool(cell.text) for cell in row) > max(grid.width, 4) for row in rows)
            if rows and (is_one or is_headed or is_full):
                used = ahead[start : start + whole + count]
                if not is_one:  # They are rows all the same, and would otherwise be in no table.
                    if (
                        len(used) == 1
                        and used[0].header_rows is not None
                        and len(used[0].rows[0]) == grid.width
                    ):
                        return None
                    head = in_rows([replace(c, page=page.number) for c in grid.head]) * is_headed
                    cells = [replace(cell, row=n) for n, row in enumerate(head + rows) for cell in row]
                    grid, rows = Grid(page, grid.quad, cells, len(head)), []
                    grid.extents, grid.bounds = dict(self._grid.extents), dict(self._grid.bounds)
                if parts := _gathered(self._parts, used, grid, page):
                    grid.add(rows, page)
                return parts
            if self._says_nothing_new(strip.words):
                continue
            if len(strip.rows) > 6 or depth(strip.words[0], page) > 0.4:
                break
            is_next = False
        return None

    def _is_one(self, is_headed: bool) -> bool:
        """Rows that go on without a head have no other table to belong to, whatever the footer says."""
        if self._is_over or not all(self._is_foot(part, is_headed) for part in self._after):
            return False
        margins = [p for p in self._parts if is_marginal(p.block, self._page) and p.block.words]
        lines = [line for p in margins if depth(p.words[0], self._page) > 0.5 for line in levels(p.words)]
        return not is_headed or not any(self._is_changed(line) for line in lines)

    def _is_foot(self, part: Part, is_headed: bool) -> bool:
        """Whether text after a table leaves it open, as the next table's title would not."""
        text = part.block.text
        if part.block.role in (*MARGINS, "footnote", "margin_note") or not self._wording(part.words):
            return True
        if len(part.words) < 12 and (_CONTINUED.search(text) or _CARRIED.search(text)):
            return True
        is_low = all(depth(word, part.page) > 0.85 for word in part.words)
        return (
            is_low and part.block.role not in ("heading", "caption") and (not is_headed or text.endswith("."))
        )

    def _wording(self, words: Sequence[Span]) -> tuple[str, ...]:
        text = text_of(word for word in words if word.key not in self._numbers)
        return tuple(re.findall(r"\w+|[$€£¥]", _CONTINUED.sub("", NAMED.sub("", text)).casefold()))

    def _is_changed(self, line: list[Span]) -> bool:
        """Whether other words stood in its place on the page before, or much the same words anywhere."""
        wording, height = self._wording(line), height_of(line)
        if not wording or wording in self._known or _CARRIED.search(text_of(line)):
            return False
        return any(
            not set(wording) <= set(other)
            and other
            and (
                abs(words[0].y - line[0].y) < height
                or (len(other) == len(wording) and other[0] == wording[0])
            )
            for words, other in self._lines
        )

    def _says_nothing_new(self, words: list[Span], may_be_a_row: bool = False) -> bool:
        """A letterhead or a title comes again, or a running head is made of the first page's words."""

        def is_known(line: list[Span]) -> bool:
            wording, height = self._wording(line), height_of(line)
            if not wording or any(
                wording == own and abs(at[0].y - line[0].y) < height for at, own in self._lines
            ):
                return True
            if may_be_a_row:
                return False
            if len(words) < 9 and _CARRIED.search(text_of(line)):
                return True
            # Anywhere on the page before will not do for a title: a summary there may name every account.
            is_head = line[0].key in self._heads or _CONTINUED.search(text_of(line))
            return set(wording) <= (set().union(*self._known) if is_head else self._title) and (
                not self._is_changed(line)
            )

        return all(map(is_known, levels(words)))


def _with_last_rows(parts: list[Part], page: Page) -> list[Part]:
    """A table's last rows may have been taken for a footer or a paragraph."""
    last = next((part for part in parts[::-1] if part.grid), None)
    if not last or not last.grid or not last.words or last.grid.width < 3:
        return parts
    grid, bottom = last.grid, max(word.y for word in last.words)
    below = [p for p in parts if not p.table and p.words and min(word.y for word in p.words) > bottom]
    ahead = _strips(below, grid, page, {key for number in page_numbers(page) for key in number.keys})
    rows, count = leading_rows(grid, ahead, 0.0, last.words)
    if not rows or 2 * sum(bool(cell.text) for cell in rows[0]) <= grid.width:
        return parts
    own = Strip([[Entry(0, 0, 1, 1, "", grid.quad, words=tuple(last.words))]])
    grid.add(rows, page)
    return _gathered(parts, [own, *ahead[:count]], grid, page) or parts


def _strips(parts: Sequence[Part], grid: Grid, page: Page, skipped: set[int]) -> list[Strip]:
    loose = [word for part in parts if not part.table for word in part.words if word.key not in skipped]
    return strips(loose, [(part.cells, part.table.header_rows) for part in parts if part.table], grid, page)


def _gathered(parts: Sequence[Part], used: Sequence[Strip], grid: Grid, page: Page) -> list[Part] | None:
    """With the `used` words as one part; or None if that would leave a piece of a table."""
    keys = {word.key for strip in used for word in strip.words}
    found: list[Part] = []
    taken = Part(Block((), "table"), page, grid=grid)
    taken.words = [word for strip in used for word in strip.words]
    for part in parts:
        if not any(word.key in keys for word in part.words):
            found.append(part)
            continue
        found += [taken] * (taken not in found)
        lines = (tuple(w for w in line.words if w.text and id(w) not in keys) for line in part.block.lines)
        if rest := tuple(Line(words) for words in lines if words):
            if part.table:
                return None
            found.append(Part(replace(part.block, lines=rest), page))
    return found
