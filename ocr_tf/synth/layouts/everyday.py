"""Papers of business: tables, letters and invoices, forms and receipts."""

from ocr_tf.synth import tokens
from ocr_tf.synth.layouts.articles import on_paper, running_line, title, with_foot
from ocr_tf.synth.layouts.canvas import NO_CELL, Canvas, Span, columns
from ocr_tf.synth.layouts.flow import Flow
from ocr_tf.synth.layouts.tables import table


def lone_table(canvas: Canvas) -> None:
    rng = canvas.rng
    span, y = (0.0, rng.log_uniform(18, 80)), 0.0
    if rng.chance(0.4):
        span, y, bottom = on_paper(canvas, span[1], rng.uniform(40, 65))
        table(canvas, span, y, bottom - y, canvas.variant())
        with_foot(canvas, span, bottom)
    elif rng.chance(0.1):  # Set sideways, so that the page's head and foot run the other way.
        turn = rng.choice((-1, 1))
        head, foot = (span[1] + rng.uniform(1, 12), -rng.uniform(2, 12))[::turn]
        canvas.begin("page_header")
        canvas.write_turned(
            canvas.wording.title(2, 6),
            (head, top := rng.uniform(-12, 8), head + 1, top + rng.uniform(6, 18)),
            turn=turn,
        )
        Flow(canvas).table(span, y, 35)
        canvas.begin("page_footer")
        canvas.write_turned(
            canvas.wording.value(),
            (foot, top := rng.uniform(-12, 20), foot + 1, top + rng.uniform(2, 14)),
            turn=turn,
        )
    elif rng.chance(0.3):
        Flow(canvas).table(span, y, 45)
    else:
        table(canvas, span, y, 42, canvas.variant())


def statement(canvas: Canvas) -> None:
    """A further page of a long table, which may have only a few rows, with lines of text close round it."""
    rng, wording, type = canvas.rng, canvas.wording, canvas.variant()
    span, y, bottom = on_paper(canvas, rng.uniform(36, 58), rng.uniform(45, 65))
    if rng.chance(0.4):
        y = Flow(canvas).heading(span, y, 4)
    if rng.chance(0.6):
        lines = [wording.title(1, 3) + wording.value() for _ in range(rng.randint(1, 3))]
        y = canvas.lines("paragraph", lines, span, y, type) + rng.uniform(0.2, 1.5)
    y = table(canvas, span, y, rng.choice((3, 6, 12, 30)), type) + rng.uniform(0.4, 1.5)
    if rng.chance(0.5):
        y = canvas.text("paragraph", wording.title(2, 5), span, y, type)
    with_foot(canvas, span, max(y, bottom))


def _addresses(canvas: Canvas, span: Span, y: float) -> float:
    """Side by side, or beside the number and date."""
    rng, wording, type = canvas.rng, canvas.wording, canvas.variant()
    parts = columns(span, rng.choice((2, 2, 3, 3)) if span[1] - span[0] > 36 else 2, 2)
    label, gap, bottoms = (
        type._replace(weight=rng.choice((0, 0.4))) if rng.chance(0.6) else None,
        rng.choice((0, 0, 0.4)),
        [y],
    )
    for number, part in enumerate(parts):
        roll, top = rng.random(), y + rng.choice((0, 0, 0, rng.uniform(0, 3)))
        if roll < 0.45 and number == len(parts) - 1:
            bottoms.append(Flow(canvas).fields(part, top, 8))
        elif roll < 0.9:
            align = "right" if number == len(parts) - 1 and rng.chance(0.3) else "left"
            canvas.begin("paragraph")
            if label:
                words = wording.title(1, 2)
                canvas.write([*words[:-1], words[-1] + ":" * rng.chance(0.7)], part, top, label, align)
                top += type.pitch + gap
            for line in wording.address():
                canvas.write(type.wrapped(line, part[1] - part[0])[0], part, top, type, align)
                top += type.pitch
            bottoms.append(top)
    return max(bottoms) + rng.uniform(0.8, 3)


def _amounts(canvas: Canvas, span: Span, y: float, count: int, is_bill: bool) -> float:
    """Names with their amounts: a bill's items, which may take two lines, or its sums."""
    rng, wording, type = canvas.rng, canvas.wording, canvas.body
    case, has_count, wraps = wording.case(), is_bill and rng.chance(0.3), rng.choice((0, 0, 0.3, 1)) * is_bill
    code, currency = rng.choice(([], [], [], ["A"], ["SR"])), rng.choice(([], [], [], ["$"], ["RM"]))
    align = "right" if not is_bill and rng.chance(0.3) else "left"
    canvas.begin("table" if count > 1 else "paragraph")

    def cell(row: int, column: int) -> tuple[int, ...]:
        return (row, column, row, column, 0) if count > 1 and not wraps else NO_CELL

    for row in range(count):
        words = type.wrapped(
            [str(rng.randint(1, 5))] * has_count + wording.title(1, 5 if is_bill else 2, case),
            span[1] - span[0] - 8,
        )[0]
        canvas.write(words, (span[0], span[1] - 8), y, type, align, cell(row, 0))
        if rng.chance(wraps):
            y += type.pitch
            for x, text in zip(
                (0.05, 0.35, 0.45), (tokens.digits(rng, 1, 6), "x", tokens.amount(rng)), strict=True
            ):
                canvas.write([text[:6]], (span[0] + x * (span[1] - span[0]), 0), y, type)
        canvas.write(
            [*currency, f"{rng.log_uniform(0.3, 400):.2f}", *code], span, y, type, "right", cell(row, 1)
        )
        y += type.pitch
    return y


def letter(canvas: Canvas) -> None:
    """Or an invoice, or a statement."""
    rng, wording, flow = canvas.rng, canvas.wording, Flow(canvas)
    span, y, bottom = on_paper(canvas, rng.uniform(32, 56), rng.uniform(45, 65))
    if rng.chance(0.3):
        canvas.size = None
    y = title(canvas, span, y) if rng.chance(0.4) else y
    for _ in range(rng.randint(2, 6)):
        kind = rng.weighted({"addresses": 4, "fields": 2, "table": 3, "text": 3, "line": 3})
        if y > bottom - 10:
            break
        if kind == "addresses":
            y = _addresses(canvas, span, y)
        elif kind == "fields":
            y = flow.fields(span, y, 10) + 0.5
        elif kind == "table":
            y = table(canvas, span, y, bottom - y - 6) + rng.uniform(1, 2.5)
            y = (
                _amounts(
                    canvas, (span[1] - rng.uniform(16, 22), span[1]), y, rng.choice((0, 1, 3)), is_bill=False
                )
                + 1
            )
        elif kind == "text":
            y = flow.one_paragraph(span, y, min(y + 12, bottom), is_new=True) + 0.8
        else:
            y = canvas.text(
                "paragraph",
                wording.title(2, 9) + wording.value(),
                span,
                y,
                canvas.body,
                rng.choice(("left", "left", "left", "right")),
            ) + rng.uniform(0.6, 2)
    if rng.chance(0.2):
        small = canvas.variant((0.6, 0.85))
        for part in columns(span, 3, 1):
            canvas.lines("page_footer", wording.address()[:3], part, max(y, bottom) + 0.5, small)
    else:
        with_foot(canvas, span, max(y, bottom))


def form(canvas: Canvas) -> None:
    rng, wording, flow = canvas.rng, canvas.wording, Flow(canvas)
    span, y, bottom = on_paper(canvas, rng.uniform(22, 58), rng.log_uniform(10, 60))
    if bottom < 45:
        canvas.size = None
    y = title(canvas, span, y) if rng.chance(0.5) else y
    while y < bottom - 2:
        kind = rng.weighted({"fields": 6, "boxes": 2.5, "ticks": 1.5, "heading": 2, "text": 1, "table": 0.7})
        if kind == "boxes":  # Each label stands over its value.
            small, is_framed, count = (
                canvas.variant((0.6, 1), bold=0.2),
                rng.chance(0.6),
                rng.randint(1, max(int((span[1] - span[0]) / 13), 1)),
            )
            for _ in range(rng.randint(1, 5)):
                for left, right in columns(span, rng.randint(1, count) if is_framed else count, 0):
                    canvas.lines(
                        "paragraph",
                        small.wrapped(wording.title(1, 3), right - left - 2)[:1],
                        (left + 0.4, right),
                        y + 0.3,
                        small,
                    )
                    canvas.write(
                        canvas.body.wrapped(wording.value(), right - left - 2)[0] * rng.chance(0.9),
                        (left + 0.4, right),
                        y + 0.4 + small.pitch,
                        canvas.body,
                    )
                    if is_framed:
                        canvas.frame(left, y, right, y + 3.4)
                y += 3.4
            y += 1
        elif kind == "ticks":
            canvas.begin("paragraph")
            for _ in range(rng.randint(1, 5)):
                canvas.write(
                    canvas.body.wrapped(wording.sentence(2, 9), (span[1] - span[0]) * 0.55)[0],
                    span,
                    y,
                    canvas.body,
                )
                for part in columns((span[0] * 0.4 + span[1] * 0.6, span[1]), 2, 0):
                    canvas.write([rng.choice("☐☒"), rng.choice(("Yes", "No"))], part, y, canvas.body)
                y += canvas.body.pitch + 0.5
        elif kind == "text":
            y = flow.one_paragraph(span, y, y + 5, is_new=True) + 0.6
        else:
            y = getattr(flow, kind)(span, y, max(bottom - y, 8))
    with_foot(canvas, span, y)


def receipt(canvas: Canvas) -> None:
    rng, wording = canvas.rng, canvas.wording
    body = canvas.body._replace(width=rng.uniform(0.7, 1.1), leading=rng.uniform(1.05, 1.7), space=0.3)
    type = canvas.body = body.fixed() if rng.chance(0.7) else body
    span, flow, y = (0.0, rng.uniform(17, 30)), Flow(canvas), 0.0

    def parted(y: float) -> float:
        if rng.chance(0.4):
            canvas.pictures.append((span[0], y + 0.2, span[1], y + 0.7, 0.8))
        elif rng.chance(0.3):
            canvas.rule(span, y + 0.4)
        return y + rng.uniform(0.6, 2)

    y = canvas.text(
        "heading", wording.title(1, 3, "upper"), span, y, canvas.variant((1, 1.8), bold=0.6), "centre"
    ) + rng.choice((0, 0.6))
    if rng.chance(0.8):
        y = parted(canvas.lines("paragraph", wording.address(), span, y, type, "centre"))
    canvas.begin("paragraph")
    for _ in range(rng.choice((0, 2, 4))):
        for align in ("left", "right")[: rng.randint(1, 2)]:
            canvas.write(
                type.wrapped([wording.title(1, 1)[0] + ":", *wording.value()], span[1] / 2 - 1)[0],
                span,
                y,
                type,
                align,
            )
        y += type.pitch
    y = parted(flow.fields(span, y + 0.6, 6) if rng.chance(0.3) else y)
    y = parted(
        table(canvas, span, y, 14, type)
        if rng.chance(0.2)
        else _amounts(canvas, span, y, int(rng.log_uniform(1, 20)), is_bill=True)
    )
    for _ in range(rng.randint(1, 2)):
        y = parted(
            _amounts(canvas, (rng.choice((0, 0, span[1] - 16)), span[1]), y, rng.randint(1, 5), is_bill=False)
        )
    if rng.chance(0.7):
        y = canvas.lines(
            "paragraph",
            [wording.title(2, 4, "upper") for _ in range(rng.randint(1, 4))],
            span,
            y,
            type,
            "centre",
        )
    if rng.chance(0.05):
        running_line(canvas, "page_footer", span, y + 2)
