"""Parts of pages, as a screenshot or a cutting has them."""

from ocr_tf.synth.layouts.articles import gutter, in_columns, running_line, some_mix, title
from ocr_tf.synth.layouts.canvas import Canvas, Span, columns
from ocr_tf.synth.layouts.figures import chart
from ocr_tf.synth.layouts.flow import PROSE, Flow
from ocr_tf.synth.layouts.stories import story


def excerpt(canvas: Canvas) -> None:
    rng = canvas.rng
    count, height = rng.weighted({1: 5, 2: 4, 3: 1.5}), rng.log_uniform(2, 32)
    span, y = (0, count * rng.uniform(12, 24) + rng.uniform(0, 22) * (count == 1)), 0.0
    is_wide = count * 20 < span[1] and rng.chance(0.5)
    parts, roll = columns(span, count, rng.uniform(2, 10) if is_wide else gutter(canvas)), rng.random()
    if rng.chance(0.2):
        running_line(canvas, "page_header", span, -rng.uniform(2.5, 7))
    y = title(canvas, span, y) if rng.chance(0.2) else y
    if roll < 0.14:
        _under_headings(canvas, parts, y, height)
    elif roll < 0.28 and count > 1:
        story(canvas, parts, y, y + height + 16, holed=0.9)
    else:
        _running_text(canvas, parts, y, height)


def _under_headings(canvas: Canvas, parts: list[Span], y: float, height: float) -> None:
    rng, flow = canvas.rng, Flow(canvas)
    has_items, type = rng.chance(0.5), rng.choice((canvas.body, canvas.variant((1, 1.5), bold=0.6)))
    align, gap = rng.choice(("left", "left", "centre")), rng.log_uniform(0.1, 2.5)
    for part in parts:
        top = canvas.text("heading", canvas.wording.title(1, 3), part, y, type, align) + gap
        if has_items:
            flow.items(part, top, rng.uniform(2, 12), "•")
        else:
            flow.one_paragraph(part, top, top + height + 3, is_new=True)


def _running_text(canvas: Canvas, parts: list[Span], y: float, height: float) -> None:
    rng, span = canvas.rng, (parts[0][0], parts[-1][1])
    mix = some_mix(canvas, **{rng.choice(("items", "items", "code", "table")): rng.choice((0, 2, 30))})
    flow = Flow(canvas, mix if rng.chance(0.6) else PROSE)
    if rng.chance(0.35):
        flow.begin_in_mid_paragraph()
    elif rng.chance(0.35):
        flow.begin_with_initial()
        height = max(height, 6 * canvas.body.pitch)
    if rng.chance(0.08):  # Each column ends in a short paragraph.
        for part in parts:
            flow.fill(part, y, y + height)
            canvas.text("paragraph", canvas.wording.title(2, 5), part, y + height + 1.2, canvas.body)
        y += height + 4
    else:
        y = in_columns(canvas, flow, parts, y, y + height) + rng.uniform(0.5, 2.5)
    if rng.chance(0.25):
        y = rng.choice((flow.table, flow.fields, flow.figure, flow.quotation))(span, y, 12)
        y = in_columns(canvas, flow, parts, y, y + height) if rng.chance(0.4) else y
    if rng.chance(0.15):
        running_line(canvas, "page_footer", span, y + rng.uniform(-0.5, 4))
    elif rng.chance(0.06) and len(parts) == 2:  # A footer's second part lines up with no column.
        canvas.lines("page_footer", [canvas.wording.title(2, 4)], span, y := y - 0.5, canvas.body)
        canvas.write(canvas.wording.title(1, 4), (parts[1][0] + rng.uniform(3, 8), span[1]), y, canvas.body)
    if rng.chance(0.04):
        x, top = rng.choice((-rng.uniform(2, 8), span[1] + rng.uniform(1, 8))), rng.uniform(-2, y / 2)
        canvas.begin("margin_note")
        canvas.write_turned(
            canvas.wording.value(), (x, top, x + 1, top + rng.uniform(3, 12)), turn=rng.choice((-1, 1))
        )


def charts(canvas: Canvas) -> None:
    """One under another, perhaps between paragraphs."""
    rng, flow, y = canvas.rng, Flow(canvas), 0.0
    span, tall = (0, rng.uniform(22, 46)), rng.uniform(12, 34)
    has_text = rng.chance(0.6)
    for number in range(rng.choice((1, 2, 2, 3)) if has_text else 1):
        if has_text and rng.chance(0.3 if number else 0.8):
            y = flow.one_paragraph((0, 34), y, y + 6, is_new=True) + rng.uniform(1, 3)
        chart(canvas, span, y, tall)
        y += tall + rng.uniform(1, 22)
    flow.one_paragraph((0, 34), y, y + 6 * has_text, is_new=True)
