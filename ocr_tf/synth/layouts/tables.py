"""Tables: ruled or not, with spans, heads of several rows, and wrapped and empty cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from ocr_tf.synth import notation, tokens
from ocr_tf.synth.layouts.canvas import Canvas, Span, Type

_RULINGS = {"grid": 30, "rows": 13, "book": 22, "none": 20, "stripes": 7, "walls": 8}
_FIGURES = {
    "amount": 30,
    "count": 22,
    "statistic": 18,
    "money": 6,
    "prices": 4,
    "code": 5,
    "date": 5,
    "mark": 3,
    "name": 10,
    "text": 8,
}
_STUBS = {"name": 50, "date": 14, "index": 10, "code": 7, "text": 10, "count": 6, "year": 6}


@dataclass
class _Column:
    kind: str
    make: Callable[[int], list[str]]
    align: str
    emptiness: float


@dataclass
class _Cell:
    row: int
    column: int
    words: list[str]
    type: Type
    align: str
    rows: int = 1
    columns: int = 1
    indent: float = 0.0
    is_turned: bool = False
    is_section: bool = False
    lines: list[list[str]] = field(default_factory=list)


def table(canvas: Canvas, span: Span, y: float, room: float, type: Type | None = None) -> float:
    """Returns its bottom, which is past `room` if two rows do not fit."""
    return _Table(canvas, span, type or canvas.variant((0.75, 1.02))).set(y, room)


class _Table:
    def __init__(self, canvas: Canvas, span: Span, type: Type) -> None:
        rng = self._rng = canvas.rng
        self._canvas, self._span, self._type = canvas, span, type
        self._ruling, self._is_wordy = rng.weighted(_RULINGS), rng.chance(0.17)
        self._is_statement = not self._is_wordy and rng.chance(0.3)
        self._pad = type.size * rng.log_uniform(0.22 if self._ruling in ("grid", "walls") else 0.33, 1.3)
        self._lead = type.size * rng.log_uniform(
            0.2 if self._ruling in ("grid", "rows", "stripes") else 0.015, 1.1
        )
        most = max(int((span[1] - span[0]) / type.size / (9 if self._is_wordy else 4.2)), 2)
        self._columns = self._plan(min(int(rng.log_uniform(2.3, 5.5 if self._is_wordy else 13)), most))
        self._bold = type._replace(weight=rng.uniform(0.25, 0.55))
        self._has_signs = rng.chance(0.07)
        self._pad += rng.uniform(1, 3) * self._has_signs
        self._cells: list[_Cell] = []
        self._totals: list[int] = []
        self._heads = (
            rng.weighted({0: 2, 1: 9, 2: 3.5, 3: 1}) if len(self._columns) > 2 else int(rng.chance(0.8))
        )

    def _plan(self, count: int) -> list[_Column]:
        rng = self._rng
        usual, align = rng.weighted(_FIGURES), rng.weighted({"right": 5, "centre": 3, "left": 2})
        kinds = [
            rng.weighted(_STUBS),
            *(usual if rng.chance(0.6) else rng.weighted(_FIGURES) for _ in range(count - 1)),
        ]
        if self._is_wordy:
            kinds = [
                rng.choice(("name", "name", "code", "text")),
                *rng.choices(("text", "text", "name", "count"), k=count - 1),
            ]
        elif self._is_statement and count > 2:
            kinds = [
                rng.choice(("date", "date", "index", "code")),
                rng.choice(("text", "name")),
                *["amount"] * min(count - 2, 4),
            ]
        elif count > 3 and rng.chance(0.25):
            kinds[1] = "name"
        sparse = rng.choice((0, 0, 0, 0.05, 0.15, 0.45))
        found = []
        for number, kind in enumerate(kinds):
            is_left = kind in ("name", "text") or (not number and rng.chance(0.7))
            own = rng.choice(("left",) * 9 + ("centre", "right")) if is_left else align
            emptiness = rng.choice((0, sparse, sparse)) if number else rng.choice((0,) * 9 + (0.5,))
            found.append(_Column(kind, self._maker(kind), own, emptiness))
        return found

    def _maker(self, kind: str) -> Callable[[int], list[str]]:
        rng, wording = self._rng, self._canvas.wording
        case, longest, highest = wording.case(), rng.choice((1, 2, 3, 5, 7)), rng.choice((9, 99, 999, 99_999))
        amounts, date, first = (
            tokens.amounts(rng),
            tokens.date(rng),
            rng.choice((1, 1, 1, rng.randint(2, 300))),
        )
        wordiest, seed, bullets = rng.choice((6, 9, 14, 30)), rng.random(), rng.chance(0.1)

        def statistic() -> str:
            like = notation.statistic(type(rng)(seed))
            return "".join(rng.choice("0123456789") if c.isdigit() else c for c in like)

        makers: dict[str, Callable[[int], list[str]]] = {
            "name": lambda _: wording.title(1, longest, case),
            "text": lambda _: (
                ["•"] * bullets
                + (wording.sentence(2, wordiest) if wordiest > 9 else wording.title(2, wordiest, case))
            ),
            "amount": lambda _: amounts().split(),
            "prices": lambda _: [f"{rng.uniform(1, 99):.2f}" for _ in range(rng.choice((1, 1, 2)))],
            "money": lambda _: ["$", f"{rng.log_uniform(1, 1e6):,.0f}"],
            "count": lambda _: [f"{int(rng.log_uniform(1, highest + 1)):,}"],
            "statistic": lambda _: statistic().split(),
            "code": lambda _: [tokens.code(rng)],
            "date": lambda _: date.split(),
            "index": lambda row: [f"{first + row}" + "." * (seed < 0.2)],
            "year": lambda row: [f"{1990 + row}"],
            "mark": lambda _: [rng.choice(("✓", "x", "Yes", "No", "-", "+", "n/a"))],
        }
        return makers[kind]

    def _head(self) -> None:
        rng, wording, count = self._rng, self._canvas.wording, len(self._columns)
        type = self._bold if rng.chance(0.5) else self._type
        type = type._replace(shade=rng.choice((0, 0, rng.uniform(-0.6, -0.05))))
        case, longest, leaf = wording.case(), rng.choice((1, 1, 2, 3, 6)), self._heads - 1
        are_years, is_centred, is_turned = (
            rng.chance(0.12),
            rng.chance(0.4),
            rng.chance(0.025) and self._heads == 1,
        )
        tops, groups = [0] * count, [(rng.choice((1, 1, 1, min(2, count - 2))), count)]
        for row in range(leaf):
            inner, size = [], rng.choice((2, 2, 3, 4, count) if row == leaf - 1 else (4, 6, count))
            for start, end in groups:
                while start < end:
                    stop = min(start + (size if rng.chance(0.8) else rng.randint(1, 4)), end)
                    if stop - start > 1:
                        align = "centre" if rng.chance(0.9) else "left"
                        self._cells.append(
                            _Cell(row, start, wording.title(1, 4, case), type, align, columns=stop - start)
                        )
                        tops[start:stop] = [row + 1] * (stop - start)
                        inner.append((start, stop))
                    start = stop
            groups = inner
        for number, column in enumerate(self._columns):
            if number or rng.chance(0.75):
                words = wording.title(1, longest, case)
                if are_years and number:
                    words = rng.choice(
                        ([str(2000 + number)],) * 3 + ([f"{number}0,000-", f"{number}9,999"], [f"1.{number}"])
                    )
                words += [rng.choice(("(%)", "(n)", "(mm)", "$"))] * rng.chance(0.08)
                align = "centre" if is_centred and number else column.align if rng.chance(0.9) else "left"
                self._cells.append(
                    _Cell(
                        tops[number],
                        number,
                        words,
                        type,
                        align,
                        self._heads - tops[number],
                        is_turned=is_turned and number > 0,
                    )
                )

    def _body(self, rows: int) -> None:
        rng, wording, count = self._rng, self._canvas.wording, len(self._columns)
        sections, totals = rng.choice((0, 0, 0, 0.15, 0.25)), rng.choice((0, 0, 0.12))
        is_grouped, indent = count > 2 and rng.chance(0.15), rng.choice((0, 0, 1))
        section = rng.choice((self._bold, self._type)), rng.choice(("left", "left", "left", "centre"))
        group_end, blank = 0, rng.choice(([], [], ["-"], ["—"], ["n/a"]))
        for row in range(self._heads, self._heads + rows):
            left = self._heads + rows - row
            if row >= group_end and left > 2 and (rng.chance(sections) or (sections and row == self._heads)):
                wide = count if section[1] == "centre" or (self._ruling == "grid" and indent) else 1
                self._cells.append(
                    _Cell(row, 0, wording.title(1, 4), *section, columns=wide, is_section=True)
                )
                continue
            is_total = row >= group_end and (rng.chance(totals) or (left == 1 and rng.chance(0.25)))
            self._totals += [row] * is_total
            paid = rng.choice((2, 3))
            for number, column in enumerate(self._columns):
                words = (
                    blank if rng.chance(column.emptiness) and number != 1 else column.make(row - self._heads)
                )
                if self._is_statement and count > 3 and number in (2, 3) and self._columns[0].kind == "date":
                    words = column.make(row) if number == paid else []
                cell = _Cell(
                    row, number, words, self._bold if is_total and indent else self._type, column.align
                )
                if not number and is_total:
                    cell.words = wording.title(1, 2)
                elif not number and is_grouped:
                    if row < group_end:
                        continue
                    cell.rows = min(rng.randint(1, 5), left)
                    group_end = row + cell.rows
                elif not number and sections:
                    cell.indent = indent
                self._cells += [cell] * bool(cell.words)

    def _borders(self) -> list[float]:
        """Columns give up their room in turn: heads wrap first, then text, and then the last are left out."""
        rng, room, count = self._rng, self._span[1] - self._span[0], len(self._columns)
        least, wanted = [self._type.size] * count, [self._type.size] * count
        are_heads_whole = rng.chance(0.4)
        for cell in (cell for cell in self._cells if cell.columns == 1 and not cell.is_turned):
            whole, is_head = cell.type.length(cell.words) + cell.indent, cell.row < self._heads
            may_wrap = is_head or self._columns[cell.column].kind in ("text", "name")
            narrowest = max(cell.type.advances(cell.words)) + cell.indent if may_wrap else whole
            least[cell.column] = max(
                least[cell.column], narrowest, min(whole, 7) if may_wrap and not is_head else 0
            )
            wanted[cell.column] = max(
                wanted[cell.column],
                least[cell.column],
                whole if are_heads_whole or not is_head else narrowest,
            )
        while len(least) > 2 and sum(least) + 2 * self._pad * len(least) > room:
            del least[-1], wanted[-1]
        free, wish = room - sum(least) - 2 * self._pad * len(least), sum(wanted) - sum(least)
        share = min(max(free / max(wish, 0.01), 0), rng.choice((1, 1, 1, rng.uniform(0.4, 1))))
        widths = [
            low + share * (high - low) + 2 * self._pad + 0.01 for low, high in zip(least, wanted, strict=True)
        ]
        spare = max(room - sum(widths), 0) * rng.choice((1, 1, 0, rng.random()))
        shares = [rng.choice((1, 1, rng.uniform(0, 3))) for _ in widths]
        shares[0] *= rng.choice((1, 1, 2 * len(widths)))
        widths = [width + spare * own / sum(shares) for width, own in zip(widths, shares, strict=True)]
        return list(
            accumulate(widths, initial=self._span[0] + max(room - sum(widths), 0) * rng.choice((0, 0.5)))
        )

    def set(self, y: float, room: float) -> float:
        rng = self._rng
        if self._heads:
            self._head()
        self._body(
            max(
                min(
                    int(rng.log_uniform(2, 60)) + rng.choice((0, 2)),
                    int(room / (self._type.pitch + self._lead)) - self._heads,
                ),
                2,
            )
        )
        xs = self._borders()
        cells = [cell for cell in self._cells if cell.column < len(xs) - 1]
        trailing = rng.chance(0.4 if self._is_statement else 0.06)
        dates_wrap, leading = rng.chance(0.2), not trailing and rng.chance(0.12)
        further = rng.choice((0, 0.15, 0.3, 0.7))  # The chance that an entry's details have a line more.
        heights = [self._type.pitch] * max(cell.row + cell.rows for cell in cells)
        for cell in sorted(cells, key=lambda cell: cell.rows):
            cell.columns = min(cell.columns, len(xs) - 1 - cell.column)
            width = xs[cell.column + cell.columns] - xs[cell.column] - 2 * self._pad - cell.indent
            cell.lines = [cell.words] if cell.is_turned else cell.type.wrapped(cell.words, width)
            if self._is_statement and cell.column == 1 and cell.row >= self._heads and rng.chance(further):
                cell.lines += cell.type.wrapped(
                    self._canvas.wording.value()
                    + self._canvas.wording.title(1, 2, "lower") * rng.chance(0.5),
                    width,
                )[:1]
            if (
                trailing
                and self._columns[cell.column].kind == "amount"
                and cell.row >= self._heads
                and rng.chance(0.3)
            ):
                # A minus after the amount, which wraps if the column is narrow.
                fits = cell.type.length([*cell.words[:1], "-"]) < width and rng.chance(0.7)
                cell.lines = [[*cell.words[:1], "-"]] if fits else [cell.words[:1], ["-"]]
            if dates_wrap and self._columns[cell.column].kind == "date" and cell.row >= self._heads:
                cell.lines = [["01", "Mar"], ["2026"]]
            if (
                leading
                and self._columns[cell.column].kind == "amount"
                and cell.align == "right"
                and cell.row >= self._heads
                and rng.chance(0.6)
            ):
                cell.lines = [["-", max(cell.words, key=len).strip("-()+") or "0"]]
            needed = cell.type.length(cell.words) if cell.is_turned else len(cell.lines) * cell.type.pitch
            heights[cell.row + cell.rows - 1] += max(
                needed - sum(heights[cell.row : cell.row + cell.rows]), 0
            )
        gaps = [self._lead] * len(heights)
        if self._heads:
            gaps[self._heads - 1] += rng.choice((0, 0.3, 0.8))
        apart = rng.choice((0, 0, 0.6, 1.2))
        for cell in (cell for cell in cells if cell.is_section and cell.row):
            gaps[cell.row - 1] += apart
        for row in self._totals if rng.chance(0.5) else ():
            gaps[min(row, len(gaps) - 1)] += 0.8
        ys = list(accumulate(map(sum, zip(heights, gaps, strict=True)), initial=y))
        while len(ys) > self._heads + 3 and ys[-1] > y + room:
            del ys[-1]
        cells = [cell for cell in cells if cell.row < len(ys) - 1]
        for cell in cells:
            cell.rows = min(cell.rows, len(ys) - 1 - cell.row)
        self._write(cells, xs, ys, heights)
        self._draw(cells, xs, ys)
        return ys[-1]

    def _write(self, cells: list[_Cell], xs: list[float], ys: list[float], heights: list[float]) -> None:
        canvas, rng = self._canvas, self._rng
        canvas.begin("table")
        in_body, in_head = rng.choice((0, 0, 0, 0.5, 0.5, 1)), rng.choice((0, 0.5, 1, 1))
        hang, has_leaders = rng.choice((0, 0, 0, 0.8)), self._ruling in ("none", "book") and rng.chance(0.1)
        is_sign_apart, is_justified = rng.chance(0.5), rng.chance(0.12)
        for cell in cells:
            last, is_head = cell.row + cell.rows - 1, cell.row < self._heads
            spare = ys[last] + heights[last] - ys[cell.row] - len(cell.lines) * cell.type.pitch
            share = in_head if is_head else min(in_body, 0.5) if cell.rows > 1 else in_body
            y = ys[cell.row] + self._lead / 2 + (cell.type.pitch - cell.type.size) / 2 + spare * share
            rows = cell.row, last
            if share != 0.5 or (len(cell.lines) > 1 and cell.rows == 2 and not is_head):
                # Text at one end of a span is told from a cell beside empty ones only by the rules.
                rows = (
                    rows
                    if self._ruling in ("grid", "rows") and not is_head
                    else (last, last)
                    if share == 1
                    else (cell.row, cell.row)
                )
            label = rows[0], cell.column, rows[1], cell.column + cell.columns - 1, int(is_head)
            left, right = (
                xs[cell.column] + self._pad + cell.indent,
                xs[cell.column + cell.columns] - self._pad,
            )
            if cell.is_turned:
                bottom, middle = ys[last] + heights[last], (left + right) / 2
                canvas.write_turned(
                    cell.words,
                    (middle - 0.5, bottom - cell.type.length(cell.words), middle + 0.5, bottom),
                    label,
                )
                continue
            type = (
                cell.type._replace(shade=-0.07) if self._ruling == "stripes" and cell.row % 2 else cell.type
            )
            for number, words in enumerate(cell.lines):
                if self._has_signs and len(cell.lines) == 1 and not is_head:
                    self._add_signs(words, (left, right), y, type, cell.align, label)
                if (
                    is_sign_apart
                    and cell.align == "right"
                    and len(words) == 2
                    and words[0] in "$-"
                    and right - left < 16
                ):
                    canvas.write(words[:1], (left, right), y, type, "left", label)
                    words = words[1:]
                align = "justify" if is_justified and number < len(cell.lines) - 1 else cell.align
                end = canvas.write(words, (left + hang * (number > 0), right), y, type, align, label)
                y += type.pitch
            if has_leaders and not (cell.column or is_head) and right - end > 2:
                if hang:
                    canvas.write(
                        ["." * int((right - end - 0.5) / type.length(["."]))],
                        (end + 0.4, right),
                        y - type.pitch,
                        type,
                        cell=label,
                    )
                else:
                    canvas.pictures.append((end + 0.4, y - type.pitch + 0.5, right, y - type.pitch + 1, 0.8))

    def _add_signs(
        self, words: list[str], span: Span, y: float, type: Type, align: str, label: tuple[int, ...]
    ) -> None:
        """Bullets, ticks and marks that stand loosely before or after a cell's text."""
        rng, length = self._rng, type.length(words)
        start = span[0] + (span[1] - span[0] - length) * {"left": 0, "centre": 0.5, "right": 1}[align]
        reach = min(self._pad - 0.6, 1.3)
        for x, side in (
            (start - rng.uniform(0.1, reach), "right"),
            (start + length + rng.uniform(0, reach), "left"),
        ):
            if rng.chance(0.5):
                self._canvas.write(
                    [rng.choice(("-", "•", "=", "☐", "_", "*", "|", ".."))], (x, x), y, type, side, label
                )

    def _draw(self, cells: list[_Cell], xs: list[float], ys: list[float]) -> None:
        canvas, rng, ruling, heads = self._canvas, self._rng, self._ruling, self._heads
        spanned = {
            (r, c): cell
            for cell in cells
            if cell.rows * cell.columns > 1
            for r in range(cell.row, cell.row + cell.rows)
            for c in range(cell.column, cell.column + cell.columns)
        }
        is_framed, underlines = rng.chance(0.8), rng.chance(0.75)

        def is_inside(first: tuple[int, int], second: tuple[int, int]) -> bool:
            return first in spanned and spanned[first] is spanned.get(second)

        for row, y in enumerate(ys):
            is_edge = row in (0, len(ys) - 1)
            if ruling in ("grid", "rows", "stripes") and (is_framed or not is_edge):
                canvas.rules += [
                    (a, y, b, y)
                    for c, (a, b) in enumerate(pairwise(xs))
                    if not is_inside((row - 1, c), (row, c))
                ]
            elif (ruling in ("book", "walls") and (row == heads or (is_edge and is_framed))) or (
                row == heads > 0 and underlines and not is_framed
            ):
                canvas.rule((xs[0], xs[-1]), y)
            elif row in self._totals and underlines:
                canvas.rules += [(a + self._pad, y, b - self._pad, y) for a, b in pairwise(xs[1:])]
        for cell in cells if ruling in ("book", "walls", "none") and underlines else ():
            if cell.row < heads and cell.columns > 1:
                canvas.rule(
                    (xs[cell.column] + self._pad, xs[cell.column + cell.columns] - self._pad),
                    ys[cell.row + 1],
                )
        for column, x in enumerate(xs) if ruling in ("grid", "walls") else ():
            if is_framed or 0 < column < len(xs) - 1:
                canvas.rules += [
                    (x, a, x, b)
                    for r, (a, b) in enumerate(pairwise(ys))
                    if not is_inside((r, column - 1), (r, column))
                ]
