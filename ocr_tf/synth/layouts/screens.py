"""What screens and cameras show: slides, chats, comics, terminals, web pages and signs."""

from ocr_tf.synth import tokens
from ocr_tf.synth.layouts.articles import running_line, some_mix, title
from ocr_tf.synth.layouts.canvas import Canvas, Span, columns
from ocr_tf.synth.layouts.flow import Flow


def _cards(canvas: Canvas, span: Span, y: float, rows: int) -> float:
    rng, wording = canvas.rng, canvas.wording
    parts = columns(span, rng.randint(2, max(int((span[1] - span[0]) / 11), 2)), rng.uniform(2, 4))
    type, align, picture, is_framed = (
        canvas.variant((1, 1.4), bold=0.8),
        rng.choice(("left", "centre")),
        rng.choice((0, 3, 7)),
        rng.chance(0.5),
    )
    for _ in range(rows):
        bottoms = []
        for part in parts:
            if picture:
                canvas.picture(part[0], y, part[1], y + picture - 0.5)
            top = canvas.text("heading", wording.title(1, 3), part, y + picture, type, align) + 0.4
            bottoms.append(canvas.text("paragraph", wording.sentence(4, 22), part, top, canvas.body, align))
        for part in parts * is_framed:
            canvas.frame(part[0] - 0.6, y - 0.6, part[1] + 0.6, max(bottoms) + 0.4)
        y = max(bottoms) + rng.uniform(2.2, 4)
    return y


def slide(canvas: Canvas) -> None:
    rng = canvas.rng
    width = rng.uniform(28, 55)
    span, bottom = (2.0, width - 2), width * rng.choice((0.56, 0.75)) - 2.5
    canvas.size = width, bottom + 2.5
    y = title(canvas, span, 1.5 if rng.chance(0.9) else bottom / 3)
    if rng.chance(0.2):
        _cards(canvas, span, y + 1, 1)
    else:
        for part in columns(span, rng.choice((1, 2, 2)), rng.uniform(1.5, 4)):
            flow = Flow(canvas)
            top = flow.heading(part, y, 3) if rng.chance(0.3) else y
            rng.choice((flow.items, flow.items, flow.items, flow.figure, flow.table, flow.code))(
                part, top, max(bottom - top, 5)
            )
    if rng.chance(0.5):
        running_line(
            canvas,
            "page_footer",
            span,
            max(word[2] for word in canvas.words) + 1.5 if bottom < 18 else bottom + 1,
        )


def chat(canvas: Canvas) -> None:
    rng, wording, y = canvas.rng, canvas.wording, 0.0
    width, small, has_names = rng.uniform(20, 40), canvas.variant((0.65, 0.85)), rng.chance(0.4)
    for _ in range(rng.randint(3, 12)):
        lines = canvas.body.wrapped(wording.sentence(1, rng.choice((4, 25))), 0.65 * width)
        length, top = max(map(canvas.body.length, lines)), y
        left = rng.choice((0, width - length))
        canvas.begin("paragraph")
        if has_names and not left:
            canvas.write(wording.title(1, 2, "each"), (left, width), y, small._replace(weight=0.4))
            y += small.pitch
        for line in lines:
            canvas.write(line, (left, width), y, canvas.body._replace(shade=-0.1 * bool(left)))
            y += canvas.body.pitch
        if rng.chance(0.5):
            canvas.write([tokens.clock(rng)], (left, left + length), y, small, "right")
            y += small.pitch
        canvas.frame(left - 0.6, top - 0.5, left + length + 0.6, y + 0.2)
        y += rng.uniform(1.2, 2.5)


def bubbles(canvas: Canvas) -> None:
    rng, y = canvas.rng, 0.0
    for _ in range(rng.randint(1, 3)):
        height = rng.uniform(14, 22)
        for left, right in columns((0, rng.uniform(40, 60)), rng.randint(1, 3), 1):
            canvas.picture(left, y, right, y + height)
            top = y + 1
            for part in columns((left + 1, right - 1), rng.randint(1, 2 if right - left > 19 else 1), 2):
                x = rng.uniform(part[0], max(part[1] - 10, part[0]))
                canvas.text(
                    "paragraph",
                    [w.upper() for w in canvas.wording.sentence(1, 14)],
                    (x, min(x + 10, part[1])),
                    top,
                    canvas.variant(),
                    "centre",
                )
                top += rng.uniform(0, 4)
        y += height + 1


def terminal(canvas: Canvas) -> None:
    """Code, a session, a listing of files or a log."""
    rng, wording = canvas.rng, canvas.wording
    span, count = (0.0, rng.uniform(28, 70)), int(rng.log_uniform(3, 45))
    if rng.chance(0.6):
        Flow(canvas).code(span, 0, 100, count)
        return
    type = canvas.variant()._replace(width=1).fixed()
    date, is_padded = rng.choice((tokens.date(rng), "-rw-r--r-- 1 root", "[ OK ]")), rng.chance(0.6)
    canvas.begin("code")
    for number in range(count):
        level = rng.choice(("INFO", "INFO", "WARN", "ERROR", "DEBUG", tokens.digits(rng, 1, 5)))
        message = wording.code() if rng.chance(0.5) else " ".join(wording.title(1, 8))
        text = f"{date} 12:{number:02}:07 {level.ljust(7 * is_padded)} {message}"
        at = 0
        for part in (text if rng.chance(0.85) else wording.code("terminal"))[: int(span[1] / 0.6)].split(" "):
            canvas.write([part] * bool(part), (0.6 * at, 0), number * type.pitch, type)
            at += len(part) + 1


def web_page(canvas: Canvas) -> None:
    """A bar of links, a menu at the side, and an article or cards."""
    rng, wording, y = canvas.rng, canvas.wording, 0.0
    span = 0.0, rng.uniform(40, 75)
    if rng.chance(0.6):
        canvas.begin("page_header")
        x, gap = rng.choice((0, span[1] / 3)), rng.uniform(1, 3)
        while x < span[1] - 10:
            x = canvas.write(wording.title(1, 2), (x, x), 0, canvas.body) + gap
        y = rng.uniform(3, 5)
        canvas.rules += [(0, 2, span[1], 2)] * rng.chance(0.5)
    bottom = y + rng.uniform(10, 36)
    if rng.chance(0.7):
        type, has_icons = canvas.body._replace(leading=rng.uniform(1.4, 2.8)), rng.chance(0.4)
        items = [type.wrapped(wording.title(1, 2), 8)[0] for _ in range(rng.randint(3, 12))]
        canvas.lines("paragraph", items, span, y, type)
        canvas.pictures += [
            (-1.8, y + n * type.pitch, -0.8, y + n * type.pitch + 1, 1) for n in range(len(items))
        ] * has_icons
        span = rng.uniform(10, 14), span[1]
        if rng.chance(0.15):
            return
    y = title(canvas, span, y) if rng.chance(0.5) else y + rng.uniform(0, 1)
    if rng.chance(0.3):
        _cards(canvas, span, y, rng.randint(1, 3))
    else:
        Flow(canvas, some_mix(canvas)).fill(span, y, max(bottom, y + 6))


def sign(canvas: Canvas) -> None:
    """A few words of any size, as on a poster or in a street."""
    rng, wording, y = canvas.rng, canvas.wording, 0.0
    width, is_scattered, align = rng.uniform(12, 40), rng.chance(0.4), rng.choice(("left", "centre"))
    for _ in range(rng.randint(1, 6)):
        type = canvas.variant((0.7, 2.5), bold=0.5)
        left = rng.uniform(0, 40) * is_scattered
        lines = [wording.value() for _ in range(rng.choice((1, 1, 2, 3)))]
        y = canvas.lines(
            "heading" if type.size > 1.8 and not is_scattered else "paragraph",
            lines,
            (left, left + width),
            y,
            type,
            align,
        ) + rng.uniform(0.5, 3)
    if is_scattered:
        canvas.pictures.append((0, 0, 60, y, rng.uniform(0.05, 0.6)))
