"""Pages of running text: papers, reports and books."""

from collections.abc import Mapping

from ocr_tf.synth import tokens
from ocr_tf.synth.layouts.canvas import Canvas, Span, columns
from ocr_tf.synth.layouts.flow import EVERYTHING, PROSE, Flow


def some_mix(canvas: Canvas, **more: float) -> dict[str, float]:
    """A document has much of a few things, and none of most."""
    return (
        PROSE | {kind: weight * canvas.rng.choice((0, 0, 1, 3)) for kind, weight in EVERYTHING.items()} | more
    )


def gutter(canvas: Canvas) -> float:
    return canvas.rng.log_uniform(0.9, 3.5) if canvas.rng.chance(0.88) else canvas.rng.uniform(0.45, 0.9)


def running_line(canvas: Canvas, role: str, span: Span, y: float) -> None:
    rng, wording, type = canvas.rng, canvas.wording, canvas.variant((0.65, 1.05), bold=0.15)
    page = (
        rng.choice(("{}", "{}", "{}", "{}", "- {} -", "Page {}", "Page {} of 12", "{} / 9"))
        .format(int(rng.log_uniform(1, 900)))
        .split()
    )
    title = type.wrapped(
        wording.title(1, 9, wording.case()) + tokens.date(rng).split() * rng.chance(0.3),
        (span[1] - span[0]) * 0.55,
    )[0]
    short = wording.title(1, 2, wording.case()) if span[1] - span[0] > 26 else []
    parts = rng.choice(
        (
            (page, [], []),
            ([], page, []),
            ([], page, []),
            ([], [], page),
            (title, [], page),
            (page, [], title),
            (page, title, []),
            ([], title, page),
            (title, [], []),
            ([], title, []),
            ([], [], title),
            (title, [], short),
            (page + title, [], []),
            (short, page, short),
        )
    )
    canvas.begin(role)
    for words, align in zip(parts, ("left", "centre", "right"), strict=True):
        canvas.write(words, span, y, type, align)
    if len(title) > 2 and rng.chance(0.12):
        canvas.write(
            wording.title(2, 5),
            span,
            y + type.pitch,
            type,
            "left" if parts[0] else "centre" if parts[1] else "right",
        )
    elif rng.chance(0.25):
        canvas.rule(span, y + 1.4 if role == "page_header" else y - 0.5)


def on_paper(canvas: Canvas, width: float, height: float, left: float = 0.0) -> tuple[Span, float, float]:
    """Gives the canvas its paper and a running head; returns the text's span, top and bottom."""
    rng = canvas.rng
    margin, top, foot = rng.uniform(3, 9), rng.uniform(5, 10), rng.uniform(5, 10)
    span = left + margin, left + margin + width
    canvas.size = span[1] + margin, top + height + foot
    if rng.chance(0.6):
        running_line(canvas, "page_header", span, top - rng.uniform(2.8, min(top - 1, 6)))
    return span, top, top + height


def with_foot(canvas: Canvas, span: Span, bottom: float) -> None:
    rng = canvas.rng
    if rng.chance(0.6):
        running_line(canvas, "page_footer", span, bottom + rng.uniform(1.3, 3.5))
    if rng.chance(0.06):
        x, top = rng.choice((span[0] - 2.8, span[1] + 1.8)), rng.uniform(0.05, 0.5) * bottom
        canvas.begin("margin_note")
        turn = rng.choice((-1, 1))
        for _ in range(rng.choice((1, 1, 3, 6))):  # A long one is read in pieces.
            end = top + rng.log_uniform(1.5, 20)
            if end < bottom:
                canvas.write_turned(canvas.wording.title(1, 4), (x, top, x + 1, end), turn=turn)
            top = end + rng.uniform(0.3, 2)


def title(canvas: Canvas, span: Span, y: float, largest: float = 2.6) -> float:
    rng, wording = canvas.rng, canvas.wording
    align = rng.choice(("left", "centre"))
    type = canvas.variant((1.3, max(min(largest, (span[1] - span[0]) / 7), 1.4)), bold=0.7)
    if rng.chance(0.2):
        y = canvas.text(
            "heading", wording.title(1, 3, "upper"), span, y, canvas.variant((0.9, 1.3), bold=0.6), align
        ) + rng.uniform(0.4, 1.5)
    y = canvas.lines(
        "heading",
        type.wrapped(wording.title(2, 13, wording.case()), span[1] - span[0])[:3],
        span,
        y,
        type,
        align,
    ) + rng.uniform(0.3, 1.6)
    if rng.chance(0.35):
        y = canvas.text(
            "paragraph", wording.sentence(5, 25), span, y, canvas.variant((1, 1.4)), align
        ) + rng.uniform(0.5, 1.5)
    return y


def _front_matter(canvas: Canvas, span: Span, y: float) -> float:
    rng, wording = canvas.rng, canvas.wording
    y, type = title(canvas, span, y), canvas.variant((0.85, 1.1))
    if rng.chance(0.25) and span[1] - span[0] > 36:
        parts = columns(span, rng.randint(2, 3), 1)
        y = (
            max([canvas.lines("paragraph", wording.address()[:4], part, y, type, "centre") for part in parts])
            + 1.5
        )
    elif rng.chance(0.7):
        align = rng.choice(("left", "centre"))
        y = canvas.text("paragraph", wording.title(2, 14, "each"), span, y, type, align) + 0.6
        y = (
            canvas.text("paragraph", wording.title(4, 25, "each"), span, y, canvas.variant((0.7, 0.9)), align)
            + 1.5
        )
    if rng.chance(0.6):
        inset = rng.choice((0, 3))
        inner, bottom = (span[0] + inset, span[1] - inset), y
        if rng.chance(0.3) and span[1] - span[0] > 40:
            inner, side = (span[0] + 16, span[1]), (span[0], span[0] + 14)
            bottom = canvas.text("heading", wording.title(1, 2, "upper"), side, y, type) + 0.8
            for _ in range(2):
                bottom = (
                    canvas.lines(
                        "paragraph",
                        [wording.title(1, 2) for _ in range(rng.randint(2, 5))],
                        side,
                        bottom,
                        canvas.variant((0.75, 0.9)),
                    )
                    + 0.8
                )
        y = (
            canvas.text(
                "heading",
                wording.title(1, 1, wording.case()),
                inner,
                y,
                canvas.variant((1, 1.2), bold=0.9),
                rng.choice(("left", "centre")),
            )
            + 0.5
        )
        y = max(
            canvas.text("paragraph", wording.sentence(40, 130), inner, y, type, "justify"), bottom
        ) + rng.uniform(1, 2.5)
    return y


def in_columns(
    canvas: Canvas, flow: Flow, parts: list[Span], y: float, bottom: float, notes: float = 0.0
) -> float:
    rng, ends = canvas.rng, []
    is_walled = rng.chance(0.5 if len(parts) > 1 and parts[1][0] - parts[0][1] < 0.9 else 0.08)
    for number, part in enumerate(parts):
        foot = rng.uniform(2.5, 9) if rng.chance(notes) and bottom - y > 18 else 0
        is_short = number and number == len(parts) - 1 and rng.chance(0.25)
        top = y + rng.choice((0, 0, rng.uniform(0, 1))) * bool(number)
        ends.append(
            flow.fill(
                part,
                top,
                y + (bottom - foot - y) * (rng.uniform(0.2, 1) if is_short else 1) - 0.7 * bool(foot),
            )
        )
        if foot:
            flow.footnotes(part, bottom - foot, bottom)
            ends.append(bottom)
        if number and is_walled:
            canvas.wall((parts[number - 1][1] + part[0]) / 2, y, bottom)
    return max(ends)


def _most_of(canvas: Canvas, span: Span) -> Span:
    return span[0], span[0] + (span[1] - span[0]) * canvas.rng.choice(
        (1, 1, 1, canvas.rng.uniform(0.68, 0.9))
    )


def _bands(canvas: Canvas, span: Span, y: float, bottom: float, count: int, mix: Mapping[str, float]) -> None:
    """Columns, between things that span them."""
    rng, flow, parts = canvas.rng, Flow(canvas, mix), columns(span, count, gutter(canvas))
    while bottom - y > 4:
        if count > 1 and bottom - y > 14 and rng.chance(0.3):
            with canvas.attempt() as undo:
                after = rng.choice((flow.table, flow.figure))(
                    _most_of(canvas, span), y, min(bottom - y, rng.uniform(14, 40))
                )
                y = after if after < bottom + 2 else undo() or y
        end = bottom if count == 1 or rng.chance(0.65) else min(y + rng.uniform(7, 35), bottom)
        y = in_columns(canvas, flow, parts, y, end, 0.2 * (end == bottom)) + rng.uniform(0.8, 2.5)
        if bottom - y > 6:
            with canvas.attempt() as undo:
                after = rng.choice((flow.table, flow.figure, flow.heading, flow.heading))(
                    _most_of(canvas, span), y, bottom - y
                )
                y = after if after < bottom + 2 else undo() or bottom


def article(canvas: Canvas) -> None:
    rng = canvas.rng
    count = rng.weighted({1: 3, 2: 6, 3: 2, 4: 0.4})
    span, y, bottom = on_paper(
        canvas, rng.uniform(*{1: (28, 48), 2: (36, 58)}.get(count, (48, 66))), rng.uniform(40, 72)
    )
    y = _front_matter(canvas, span, y) if rng.chance(0.25) else y
    if count == 2 and rng.chance(0.15):  # A narrow column beside a wide one.
        share = rng.choice((0.28, 0.72))
        cut, half = span[0] + share * (span[1] - span[0]), gutter(canvas) / 2 + 0.3
        for part in ((span[0], cut - half), (cut + half, span[1])):
            is_narrow = part[1] - part[0] < (span[1] - span[0]) / 2
            flow = (
                Flow(canvas, PROSE | {"items": 3, "box": 2}, canvas.variant((0.75, 1)))
                if is_narrow
                else Flow(canvas, some_mix(canvas))
            )
            flow.fill(part, y, y + (bottom - y) * (rng.uniform(0.3, 1) if is_narrow else 1))
    else:
        _bands(canvas, span, y, bottom, count, some_mix(canvas))
    with_foot(canvas, span, bottom)


def report(canvas: Canvas) -> None:
    rng = canvas.rng
    span, y, bottom = on_paper(canvas, rng.uniform(32, 62), rng.uniform(40, 68))
    y = title(canvas, span, y) if rng.chance(0.25) else y
    mix = some_mix(
        canvas, table=rng.choice((0, 5, 10, 25)), heading=rng.choice((2, 5)), items=rng.choice((1, 4))
    )
    _bands(canvas, span, y, y + (bottom - y) * rng.choice((1, 1, rng.uniform(0.1, 1))), 1, mix)
    with_foot(canvas, span, bottom)


def book(canvas: Canvas, left: float = 0.0) -> None:
    """Perhaps with notes in the margin, or numbered lines."""
    rng, aside = canvas.rng, canvas.rng.weighted({"none": 6, "notes": 2.5, "numbers": 2})
    span, y, bottom = on_paper(
        canvas, rng.uniform(22, 36) + 9 * (aside == "notes"), rng.uniform(30, 50), left
    )
    y = title(canvas, span, y + rng.uniform(0, 8)) if rng.chance(0.2) else y
    flow, type = (
        Flow(canvas, PROSE | {"heading": 0.4, "verse": rng.choice((0, 0, 3)), "quotation": 0.5}),
        canvas.body,
    )
    if aside == "notes":
        is_left, small, space = rng.chance(0.55), canvas.variant((0.7, 1), bold=0.3), rng.uniform(0.7, 2)
        margin, text = (
            ((span[0], span[0] + 9 - space), (span[0] + 9, span[1]))
            if is_left
            else ((span[1] - 9 + space, span[1]), (span[0], span[1] - 9))
        )
        align, free = rng.choice(("left", "right")) if is_left else "left", y
        while y < bottom - 2:
            if y >= free and rng.chance(0.7):
                free = canvas.text("margin_note", canvas.wording.title(1, 9), margin, y, small, align) + 1
            y = flow.one_paragraph(text, y, bottom)
    elif aside == "numbers":
        every, first, x = (
            rng.choice((1, 1, 1, 5)),
            rng.choice((1, 1, rng.randint(2, 400))),
            span[0] - rng.uniform(0.8, 3),
        )
        canvas.begin("margin_note")
        size = rng.uniform(0.7, 1)
        for number in range(every - 1, int((bottom - y) / type.pitch), every):
            canvas.write(
                [str(first + number)],
                (x, x),
                y + number * type.pitch + 0.8 * (1 - size),
                type._replace(size=size),
                "right",
            )
        flow.keep_to_grid()
        flow.fill(span, y, bottom)
    else:
        in_columns(
            canvas, flow, [span], y, y + (bottom - y) * rng.choice((1, 1, 1, rng.uniform(0.2, 1))), notes=0.25
        )
    with_foot(canvas, span, bottom)


def spread(canvas: Canvas) -> None:
    book(canvas)
    assert canvas.size
    width, height = canvas.size
    book(canvas, width - canvas.rng.uniform(0, 3))
    canvas.size = canvas.size[0], max(canvas.size[1], height)
