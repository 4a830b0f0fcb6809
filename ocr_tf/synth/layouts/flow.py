"""Running text and all that stands in it, set down one column after another in a house style."""

from collections.abc import Mapping, Sequence

from ocr_tf.synth import tokens
from ocr_tf.synth.layouts.canvas import NO_CELL, Canvas, Span, Type, columns
from ocr_tf.synth.layouts.figures import figure
from ocr_tf.synth.layouts.tables import table

Hole = tuple[float, float, float, float]
"""A box that text flows round."""
PROSE = {"paragraph": 10.0, "heading": 1.5}
EVERYTHING = {
    "items": 2,
    "table": 1.2,
    "figure": 1.2,
    "code": 1,
    "formula": 1,
    "quotation": 0.4,
    "references": 0.4,
    "verse": 0.3,
    "contents": 0.25,
    "fields": 0.5,
    "box": 0.4,
    "index": 0.15,
}


class Flow:
    """Each method that is named in a mix sets one thing at `y`, and returns its bottom."""

    def __init__(self, canvas: Canvas, mix: Mapping[str, float] = PROSE, type: Type | None = None) -> None:
        rng = self._rng = canvas.rng
        self._canvas, self._wording, self._mix, self._type = canvas, canvas.wording, mix, type or canvas.body
        self._align = "justify" if rng.chance(0.15 if self._type.is_fixed else 0.55) else "left"
        self._indent = rng.choice((0, rng.uniform(0.8, 1.6), rng.uniform(1, 3.5)))
        self._gap = rng.choice((0, 0, 0, rng.uniform(0.2, 1))) if self._indent else rng.uniform(0.35, 1.5)
        self._gap *= self._type.pitch
        self._longest, self._hyphens = rng.choice((4, 8, 12, 25)), rng.choice((0, 0.1, 0.25))
        self._headings = [
            (canvas.variant(sizes, bold), canvas.wording.case())
            for sizes, bold in (((1.15, 1.8), 0.75), ((0.92, 1.25), 0.92))
        ]
        self._heading_align = rng.choice(("left",) * 4 + ("centre",))
        self._numbers, self._heading_gap = (
            rng.choice((0, 0, 1, 2)),
            rng.choice((0, 1, 1)) * rng.uniform(0.1, 1.1) * self._type.pitch,
        )
        self._small, self._marker_gap = canvas.variant((0.72, 0.98)), rng.uniform(0.6, 2.2)
        self._drop_caps, self._run_in = rng.choice((0,) * 6 + (0.5,)), rng.choice((0,) * 5 + (0.4,))
        self._runs_on, self._last = False, ""
        self._holes: Sequence[Hole] = ()
        self._bottom = 0.0

    def fill(self, span: Span, y: float, bottom: float, holes: Sequence[Hole] = ()) -> float:
        """One column, which the next will continue."""
        self._holes, self._bottom = [h for h in holes if h[0] < span[1] and span[0] < h[2]], bottom
        failures = 0
        while y + self._type.size < bottom and failures < 3:
            is_plain = (
                self._runs_on
                or failures == 2
                or any(y - 1 < hole[3] and hole[1] < y + 5 for hole in self._holes)
            )
            kind = "paragraph" if is_plain else self._rng.weighted(self._mix)
            kind = "paragraph" if kind == self._last == "heading" and self._rng.chance(0.7) else kind
            kind = (
                "paragraph"
                if kind == self._last in ("code", "verse", "contents", "fields", "index")
                else kind
            )
            end = min([bottom, *(hole[1] for hole in self._holes if hole[1] > y)])
            with self._canvas.attempt() as undo:
                after = getattr(self, kind)(span, y, end - y)
                if kind != "paragraph" and after > end - 2 * (kind == "heading") + 1:
                    undo()
                    failures += 1
                else:
                    y, self._last = after, kind
        return y

    def one_paragraph(self, span: Span, y: float, bottom: float, is_new: bool = False) -> float:
        self._holes, self._bottom, self._runs_on = (), bottom, self._runs_on and not is_new
        return self.paragraph(span, y, bottom - y)

    def keep_to_grid(self) -> None:
        """Only paragraphs, whole lines apart, as where lines are numbered."""
        self._mix, self._gap = {"paragraph": 1}, self._type.pitch * (not self._indent)

    def begin_with_initial(self) -> None:
        self._drop_caps = 1

    def begin_in_mid_paragraph(self) -> None:
        self._runs_on, self._longest = True, 60

    def paragraph(self, span: Span, y: float, room: float) -> float:
        canvas, rng, type = self._canvas, self._rng, self._type
        count = int(rng.log_uniform(1, self._longest + 1)) + rng.choice((0, 1, 2))
        words = self._wording.prose(int(count * (span[1] - span[0]) / type.size) + 9, self._runs_on)
        advances, space = type.advances(words), type.space * type.size
        indent = 0 if self._runs_on or (self._last == "heading" and self._gap) else self._indent
        initial, depth, at = 0.0, 0, 0
        canvas.begin("paragraph")
        if not (self._runs_on or self._holes or self._last == "paragraph") and rng.chance(self._drop_caps):
            count = max(count, 5)
            words = self._wording.prose(int(count * (span[1] - span[0]) / type.size) + 9)
            advances, depth, indent = type.advances(words), rng.randint(2, 6), rng.choice((0, 0, -0.3, 0.3))
            initial = self._initial(span, y, depth)
            words[0] = rng.choice((words[0].lower(), words[0].lower(), words[0].upper(), words[0]))
            depth = count if rng.chance(0.15) else depth  # Beside a logo, the text does not wrap under it.
        bold = rng.randint(1, 3) if not self._runs_on and rng.chance(self._run_in) else 0
        for number in range(count):
            free, y = self._free(span, y)
            if y + type.size > self._bottom:
                self._runs_on = number > 0 or self._runs_on
                return y
            left, is_last = (
                (initial if number < depth else free[0]) + indent * (not number),
                number == count - 1,
            )
            room, start, used = (free[1] - left) * (rng.uniform(0.1, 1) if is_last else 1), at, -space
            while at < len(words) and (at == start or used + space + advances[at] <= room):
                used, at = used + space + advances[at], at + 1
            line = words[start:at]
            if is_last and line:
                line[-1] = self._wording.stopped(line[-1], rng.choice("......:"))
            elif (
                room - used > 2 * type.size
                and line
                and (
                    rng.chance(self._hyphens)
                    or (self._align == "justify" and self._hyphens and room - used > 0.5 * len(line))
                )
            ):
                line.append("conside"[: min(int((room - used) / type.size / 0.55) - 1, 7)] + "-")
            if not number and len(line) > bold > 0:
                left = canvas.write(line[:bold], (left, free[1]), y, type._replace(weight=0.4)) + space
                line = line[bold:]
            canvas.write(line, (left, free[1]), y, type, "left" if is_last else self._align)
            y += type.pitch
        self._runs_on = False
        return y + self._gap

    def _initial(self, span: Span, y: float, depth: int) -> float:
        """A drop cap; returns where the text beside it begins."""
        rng, type = self._rng, self._type
        letter = rng.choice((*"ATWMISOL7", "“W", "s"))
        size = ((depth - 1) * type.pitch + 0.7 * type.size) / (0.5 if letter.islower() else 0.72)
        baseline, width = y + 0.8 * type.size, rng.uniform(0.7, 1.3) * (0.7 if letter.islower() else 1)
        large = type._replace(size=size, width=min(width, 7 / size / len(letter)))
        top = baseline + (depth - 1) * type.pitch - 0.8 * size
        return self._canvas.write([letter], span, top, large, line_y=baseline) + rng.uniform(0.1, 0.6)

    def _free(self, span: Span, y: float) -> tuple[Span, float]:
        """The room for a line at `y`, or lower down where a hole takes the whole column."""
        for left, top, right, bottom in self._holes:
            if top < y + self._type.size and y < bottom:
                free = max((span[0], left), (right, span[1]), key=lambda side: side[1] - side[0])
                if free[1] - free[0] >= 7 * self._type.size:
                    return free, y
                return self._free(span, y + (int((bottom - y) / self._type.pitch) + 1) * self._type.pitch)
        return span, y

    def heading(self, span: Span, y: float, room: float) -> float:
        rng = self._rng
        type, case = self._headings[depth := int(rng.chance(0.55))]
        type = type._replace(size=type.size * self._type.size)
        words = self._wording.title(1, 9, case)
        if self._numbers:
            words.insert(
                0, ".".join(str(rng.randint(1, 9)) for _ in range(depth + 1)) + "." * (self._numbers > 1)
            )
        y += bool(self._last) * max(self._heading_gap + 0.5 * self._type.pitch - self._gap, 0.2)
        y = self._canvas.text("heading", words, span, y, type, self._heading_align)
        if not depth and self._run_in:
            self._canvas.rule(span, y)
        return y + self._heading_gap * rng.uniform(0.8, 1)

    def items(self, span: Span, y: float, room: float, style: str | None = None) -> float:
        canvas, rng, type = self._canvas, self._rng, self._type
        style = style or rng.weighted(
            {"•": 8, "-": 2, "unread": 2, "1.": 4, "1)": 1, "(a)": 1.5, "a.": 1, "☐": 0.7}
        )
        left, gap = span[0] + rng.choice((0, 1, 2)), rng.choice((0, 0, self._gap / 2, self._gap))
        longest, nesting, hangs = rng.choice((3, 6, 14, 40)), rng.choice((0, 0, 0.3)), rng.chance(0.85)
        end, depth = y + room, 0
        for number in range(1, rng.randint(3, 10)):
            depth = int(number > 1 and rng.chance(0.6 if depth else nesting))
            marker = (
                rng.choice("•-")
                if depth
                else style.replace("1", str(number)).replace("a", chr(96 + number))
                if style != "unread"
                else style
            )
            x = left + 2 * depth
            text = x + max(self._marker_gap, type.length([marker if marker != "unread" else "•"]) + 0.3)
            words = self._wording.sentence(2, longest) if longest > 6 else self._wording.title(1, longest)
            lines = type.wrapped(words, span[1] - text)
            if number > 2 and y + len(lines) * type.pitch > end:
                break
            canvas.begin("list_item")
            if marker == "unread" or (marker == "•" and rng.chance(0.05)):
                canvas.pictures.append((x, y + 0.3, x + 0.5, y + 0.8, 1))
            else:
                canvas.write(
                    [rng.choice("eo·*.") if marker == "•" and rng.chance(0.05) else marker],
                    (x, text),
                    y,
                    type,
                )
            for count, line in enumerate(lines):
                canvas.write(
                    line,
                    (text if hangs or not count else x, span[1]),
                    y,
                    type,
                    self._align if count < len(lines) - 1 else "left",
                )
                y += type.pitch
            y += gap
        return y - gap + max(self._gap, gap)

    def references(self, span: Span, y: float, room: float) -> float:
        canvas, type, end = self._canvas, self._small, y + room
        is_numbered, gap = self._rng.chance(0.6), self._rng.choice((0, 0.4))
        for number in range(1, self._rng.randint(4, 25)):
            lines = type.wrapped(
                [*self._wording.title(2, 4, "each"), "(2001).", *self._wording.sentence(4, 18)],
                span[1] - span[0] - 2.2,
            )
            if number > 1 and y + len(lines) * type.pitch > end:
                break
            canvas.begin("list_item" if is_numbered else "paragraph")
            canvas.write([f"[{number}]" if gap else f"{number}."] * is_numbered, span, y, type)
            for count, line in enumerate(lines):
                canvas.write(
                    line,
                    (span[0] + 2.2 * (is_numbered or count > 0), span[1]),
                    y,
                    type,
                    self._align if count < len(lines) - 1 else "left",
                )
                y += type.pitch
            y += gap
        return y + self._gap + 0.5

    def code(self, span: Span, y: float, room: float, lines: int | None = None) -> float:
        canvas, rng = self._canvas, self._rng
        type = (
            canvas.variant((0.8, 1.05))
            ._replace(width=rng.uniform(0.9, 1.05), shade=rng.choice((0, -0.04, -0.1)))
            .fixed()
        )
        cell, kind = type.length(["m"]), rng.choice(("code", "code", "settings", "terminal", None))
        left, depth, top = span[0] + rng.choice((0, 1, 2)), 0, y + 0.3
        is_numbered, comments = rng.chance(0.12), rng.choice((0, 0, 0, 0.5, 1))
        count, y = min(lines or int(rng.log_uniform(1, 22)), max(int(room / type.pitch) - 1, 1)), y + 0.7
        width = int((span[1] - left) / cell) - 4 * is_numbered
        split = int(width * rng.uniform(0.4, 0.6)) if comments else width
        canvas.begin("code")
        for number in range(1, count + 1):
            canvas.write([str(number)] * is_numbered, (left, left + 2 * cell), y, type, "right")
            if number in (1, count) or rng.chance(0.82):
                text = " " * 4 * depth + (
                    self._wording.code(kind).strip()
                    if rng.chance(0.9)
                    else rng.choice(("}", "});", "end", "else:"))
                )
                text = text[: split - 2].ljust(split) + (
                    "# " + " ".join(self._wording.title(2, 9, "lower"))
                ) * rng.chance(comments)
                at = 0
                for part in text[:width].split(" "):
                    canvas.write(
                        [part] * bool(part), (left + (at + 4 * is_numbered) * cell, span[1]), y, type
                    )
                    at += len(part) + 1
                depth = (
                    min(max(depth + rng.choice((-1, 0, 0, 1)), 0), 3)
                    if kind in ("code", "settings") and split > 30
                    else 0
                )
            y += type.pitch
        if type.shade:
            canvas.frame(span[0] - 0.3, top, span[1] + 0.3, y + 0.3)
        return y + 0.7 + self._gap

    def formula(self, span: Span, y: float, room: float) -> float:
        canvas, rng, type = self._canvas, self._rng, self._type
        canvas.begin("formula")
        for _ in range(rng.choice((1, 1, 1, 2, 3))):
            words, is_tall = type.wrapped(self._wording.formula(), span[1] - span[0] - 7)[0], rng.chance(0.5)
            y += 0.5 + 0.7 * is_tall
            end = canvas.write(words, span, y, type._replace(space=rng.uniform(0.3, 0.9)), "centre")
            for shift in (-0.7, 0.7) * is_tall:
                canvas.write(
                    self._wording.formula()[:1],
                    (end + 0.3, end + 3),
                    y + shift,
                    type._replace(size=rng.uniform(0.7, 1)),
                    "centre",
                )
            canvas.write([f"({rng.randint(1, 30)})"] * rng.chance(0.6), span, y, type, "right")
            y += type.pitch + 0.7 * is_tall
        self._runs_on = rng.chance(0.4)
        return y + 0.5

    def caption(self, span: Span, y: float, name: str) -> float:
        rng = self._rng
        label = [name, str(rng.randint(1, 12)) + rng.choice((".", ":", "", ".1"))] if rng.chance(0.88) else []
        type = self._small._replace(weight=rng.choice((0, 0, 0.4)))
        words = self._wording.title(2, 10) if rng.chance(0.5) else self._wording.sentence(4, 45)
        align = rng.choice(("left", self._align, "centre"))
        if label and rng.chance(0.2):
            return self._canvas.lines(
                "caption",
                [label, *type.wrapped(words, span[1] - span[0])],
                span,
                y,
                type,
                "centre" if align == "centre" else "left",
            )
        return self._canvas.text("caption", label + words, span, y, type, align)

    def table(self, span: Span, y: float, room: float) -> float:
        canvas, rng, end = self._canvas, self._rng, y + room
        place = rng.weighted({"over": 6, "under": 1.2, "none": 3})
        y += rng.uniform(0.3, 1.2) * bool(self._last)
        parts, bottoms = (
            columns(span, 2 if span[1] - span[0] > 44 and rng.chance(0.07) else 1, rng.uniform(2.5, 5)),
            [],
        )
        for part in parts:
            at = self.caption(part, y, "Table") + rng.uniform(0.2, 1.2) if place == "over" else y
            at = table(canvas, part, at, end - at - 3) + rng.uniform(0.2, 0.8)
            if place == "under":
                at = self.caption(part, at, "Table")
            for _ in range(rng.choice((0, 0, 0, 1, 1, 2))):
                words = [rng.choice(("Source:", "Note:", "*", "a", "1")), *self._wording.sentence(2, 30)]
                at = canvas.text(
                    "footnote", words, part, at, self._small._replace(size=0.92 * self._small.size)
                )
            bottoms.append(at)
        return max(bottoms) + rng.uniform(0.6, 1.8)

    def figure(self, span: Span, y: float, room: float) -> float:
        rng = self._rng
        height, inset = (
            min(rng.uniform(7, 24), max(room - 5, 6)),
            (span[1] - span[0]) * rng.choice((0, 0, 0.1, 0.2)),
        )
        is_over = rng.chance(0.15)
        y = (self.caption(span, y + 0.5, "Figure") if is_over else y) + 0.7
        figure(self._canvas, (span[0] + inset, span[1] - inset), y, height)
        y += height + rng.uniform(0.4, 1.2)
        return (
            self.caption(span, y, rng.choice(("Figure", "Fig."))) if not is_over and rng.chance(0.85) else y
        ) + rng.uniform(0.8, 2)

    def quotation(self, span: Span, y: float, room: float) -> float:
        inner = span[0] + 2, span[1] - self._rng.choice((0, 2))
        return (
            self._canvas.text(
                "paragraph", self._wording.sentence(10, 60), inner, y + 0.5, self._small, self._align
            )
            + 0.6
            + self._gap
        )

    def verse(self, span: Span, y: float, room: float) -> float:
        inner, align = (
            (span[0] + self._rng.choice((0, 3)), span[1]),
            self._rng.choice(("left", "left", "centre")),
        )
        for _ in range(self._rng.randint(1, 3)):
            lines = [
                self._type.wrapped(self._wording.prose(self._rng.randint(3, 8)), inner[1] - inner[0])[0]
                for _ in range(self._rng.randint(2, 6))
            ]
            y = self._canvas.lines("paragraph", lines, inner, y + 0.8, self._type, align)
        return y + 0.8 + self._gap

    def contents(self, span: Span, y: float, room: float) -> float:
        canvas, rng, type = self._canvas, self._rng, self._type
        is_numbered, dots, gap, has_pages = (
            rng.chance(0.6),
            rng.choice((0, 1, 2)),
            rng.choice((0, 0.5)),
            rng.chance(0.8),
        )
        tab = rng.uniform(2.2, 6) if not has_pages else 2.5
        canvas.begin("paragraph")
        for number in range(max(min(rng.randint(3, 30), int(room / (type.pitch + gap))), 1)):
            left = span[0] + 1.5 * (depth := has_pages and rng.chance(0.5))
            canvas.write(
                [f"{number // 3 + 1}" + f".{number % 3}" * rng.chance(0.9 if depth else 0.4)] * is_numbered,
                (left, left),
                y,
                type,
            )
            left += tab * is_numbered
            end = canvas.write(
                type.wrapped(self._wording.title(1, 7), span[1] - left - 3)[0], (left, left), y, type
            )
            if has_pages and span[1] - end > 4 and dots:
                canvas.pictures += [(end + 0.5, y + 0.5, span[1] - 2, y + 1, 0.8)] * (dots == 1)
                canvas.write(
                    ["." * int((span[1] - 2.5 - end) / type.length(["."]))] * (dots == 2),
                    (end + 0.5, end),
                    y,
                    type,
                )
            canvas.write([str(3 * number + 1)] * has_pages, span, y, type, "right")
            y += type.pitch + gap
        return y + self._gap + 0.5

    def index(self, span: Span, y: float, room: float) -> float:
        rng, count = self._rng, max(min(self._rng.randint(6, 40), int(room / self._type.pitch) - 1), 1)
        for part in columns(span, max(int((span[1] - span[0]) / rng.uniform(15, 22)), 1), 1.5):
            entries = (
                [*(w := self._wording.title(1, 3, "lower"))[:-1], w[-1] + ",", tokens.digits(rng, 1, 3)]
                for _ in range(count)
            )
            self._canvas.lines(
                "paragraph",
                [self._type.wrapped(e, part[1] - part[0])[0] for e in entries],
                part,
                y,
                self._type,
            )
        return y + count * self._type.pitch + 1

    def fields(self, span: Span, y: float, room: float) -> float:
        """Labels, each on one line with its value. In two columns and without colons, they are a table."""
        canvas, rng, type = self._canvas, self._rng, self._type
        colon, case, gap = rng.choice(("", ":", ":")), self._wording.case(), rng.choice((0, 0, 0.5, 1.2))
        style = rng.weighted({"tab": 6, "close": 3, "right": 1.5, "flush": 1})
        label_type, value_type = (
            type._replace(weight=rng.choice((0, 0, 0.4))),
            rng.choice((type, type, canvas.variant((0.9, 1.3)).fixed())),
        )
        parts = columns(
            span,
            rng.choice((1, 1, 2, 3 if span[1] - span[0] > 54 else 2)) if span[1] - span[0] > 36 else 1,
            2,
        )
        tab, lined, longest = (
            min(rng.uniform(7, 30), 0.55 * (parts[0][1] - parts[0][0])),
            rng.choice((0, 0, 1, 2)) * bool(gap),
            rng.choice((2, 3, 5)),
        )
        count = max(min(rng.randint(2, 9), int(room / (type.pitch + gap))), 1)
        is_wordy = rng.chance(0.25)
        is_table = count > 1 and len(parts) == 1 and style != "close" and not colon
        canvas.begin("table" if is_table else "paragraph")
        for row in range(count):
            cells = [(row, column, row, column, 0) if is_table else NO_CELL for column in (0, 1)]
            for left, right in parts:
                label = label_type.wrapped(
                    self._wording.title(1 + 2 * is_wordy, longest + is_wordy, case), tab - 1
                )[0]
                end = canvas.write(
                    [*label[:-1], label[-1] + colon],
                    (left, left + tab - 0.7),
                    y,
                    label_type,
                    "right" if style == "right" else "left",
                    cells[0],
                )
                start = end + rng.uniform(0.3, 1) if style == "close" else max(left + tab, end + 0.5)
                if rng.chance(0.92):
                    value = value_type.wrapped(
                        self._wording.prose(rng.randint(2, 6), True) if is_wordy else self._wording.value(),
                        right - start,
                    )[0]
                    shift = rng.uniform(-0.35, 0.1) if value_type is not type else 0
                    canvas.write(
                        value,
                        (start, right),
                        y + shift,
                        value_type,
                        "right" if style == "flush" else "left",
                        cells[1],
                        line_y=y + 0.8 * type.size,
                    )
                if lined == 1:
                    canvas.rule((start, right), y + 1.1)
                elif lined:
                    canvas.frame(start - 0.3, y - 0.2, right, y + 1.3)
            y += type.pitch + gap
        return y + self._gap + 0.5

    def box(self, span: Span, y: float, room: float, fills: bool = False) -> float:
        inner = Flow(
            self._canvas,
            {"paragraph": 3, "items": 1},
            self._small._replace(shade=self._rng.choice((0, -0.1))),
        )
        inside = span[0] + 0.8, span[1] - 0.8
        top = inner.heading(inside, y + 1.3, room) if self._rng.chance(0.7) else y + 1.3
        bottom = inner.fill(
            inside, top, y + room - 1 if fills else top + min(self._rng.uniform(4, 18), max(room - 6, 3))
        )
        self._canvas.frame(span[0], y + 0.5, span[1], bottom + 0.3)
        return bottom + 1.5

    def footnotes(self, span: Span, y: float, bottom: float) -> None:
        rng, type = self._rng, self._small._replace(size=min(self._small.size, 0.88))
        if rng.chance(0.7):
            self._canvas.rule((span[0], rng.choice((span[1], span[0] + min(10, span[1] - span[0])))), y)
        y, mark = y + 0.5, rng.choice(("1", "¹", "*", "1."))
        while y + type.size < bottom:
            words = self._wording.sentence(4, 50)
            words = [mark, *words] if self._indent else [mark + words[0], *words[1:]]
            lines = type.wrapped(words, span[1] - span[0])[: int((bottom - y) / type.pitch) + 1]
            y = self._canvas.lines("footnote", lines, span, y, type, self._align) + 0.15
