"""Magazines and newspapers: headlines, and columns that flow round pictures, boxes and quotations."""

from ocr_tf.synth.layouts.articles import gutter, in_columns, on_paper, title, with_foot
from ocr_tf.synth.layouts.canvas import Canvas, Span, columns
from ocr_tf.synth.layouts.figures import figure
from ocr_tf.synth.layouts.flow import Flow, Hole


def story(canvas: Canvas, parts: list[Span], y: float, bottom: float, holed: float) -> None:
    """A headline, the columns, and then the words of what they flow round."""
    rng, flow, span = canvas.rng, Flow(canvas), (parts[0][0], parts[-1][1])
    holes: list[Hole] = []
    insets: list[Hole] = []
    free, room = y, parts
    beside = (
        rng.weighted({"none": 4, "text": 4, "picture": 3}) if bottom - y > 24 and len(parts) > 2 else "none"
    )
    if beside == "text":  # The first column begins beside the headline.
        free, room = title(canvas, (parts[1][0], span[1]), y, 4), parts[1:]
        picture = max(bottom - free - 16, 0) * rng.choice((0, rng.uniform(0, 0.8), rng.uniform(0.3, 0.8)))
        canvas.pictures += [(parts[1][0], free, span[1], free + picture - 0.5, 0.5)] * (picture > 4)
        free += picture
        if picture > 4 and len(room) > 2 and rng.chance(0.7):  # Its caption stands over the last columns.
            insets.append((room[-2][0], free, span[1], free + rng.uniform(3, 7.9)))
        holes.append((parts[1][0] - 0.1, y - 1, span[1] + 1, free))
    elif beside == "picture":
        side, room = (parts[-1], parts[:-1]) if rng.chance(0.7) else (parts[0], parts[1:])
        insets.append((side[0], y, side[1], y + (bottom - y) * rng.uniform(0.35, 0.8)))
        free = title(canvas, (room[0][0], room[-1][1]), y, 4)
        holes.append((room[0][0] - 0.1, y - 1, room[-1][1] + 0.1, free))
    elif bottom - y > 9 and rng.chance(0.75):
        free = y = title(canvas, span, y, 5)
    for _ in range(3 if bottom - free > 12 else 0):
        inset = _inset(canvas, room, free, bottom) if rng.chance(holed / (1 + len(insets) / 2)) else None
        if (
            inset
            and inset[2] - inset[0] < span[1] - span[0] - 1
            and not any(inset[0] < other[2] and other[0] < inset[2] for other in insets)
        ):
            insets.append(inset)
    holes += [(left - 0.4, top - 0.8, right + 0.4, foot + 0.8) for left, top, right, foot in insets]
    is_walled = parts[1:] and rng.chance(0.6 if parts[1][0] - parts[0][1] < 0.9 else 0.15)
    for number, part in enumerate(parts):
        flow.fill(part, y, bottom - rng.choice((0, 0, rng.uniform(0, 5))) * (number == len(parts) - 1), holes)
        if is_walled and number and not holes:
            canvas.wall((parts[number - 1][1] + part[0]) / 2, y, bottom)
    for inset in sorted(insets, key=lambda inset: inset[1] + inset[0] / 10):
        # What is just one column wide, and has text over it, would be read in its place.
        is_mute = inset[::2] in parts and inset[1] > y
        canvas.picture(*inset) if is_mute else _fill_inset(canvas, flow, inset)


def _inset(canvas: Canvas, parts: list[Span], y: float, bottom: float) -> Hole | None:
    """Whole columns wide, or cutting into one or two."""
    rng, width = canvas.rng, parts[0][1] - parts[0][0]
    first, height = rng.randrange(len(parts)), rng.uniform(4.5, min(bottom - y - 5, 26))
    last = min(first + rng.choice((0, 0, 1, 1, 1, 2)), len(parts) - 1)
    left, right = parts[first][0], parts[last][1]
    top = rng.choice((y, y, bottom - height, rng.uniform(y, bottom - height)))
    if width > 14 and rng.chance(0.4):
        on_left, on_right = (True, True) if first < last else rng.choice(((True, False), (False, True)))
        left += width * rng.uniform(0.5, 0.72) * on_left
        right -= width * rng.uniform(0.5, 0.72) * on_right
    return (left, top, right, top + height) if right - left > 5 else None


def _fill_inset(canvas: Canvas, flow: Flow, inset: Hole) -> None:
    rng, (left, top, right, foot) = canvas.rng, inset
    may_be_box = right - left > 13 and foot - top > 9
    kind = rng.weighted({"picture": 5, "quotation": 1.5, "box": 4 * may_be_box, "nothing": 0.7})
    type = (
        canvas.variant((1.2, 1.9), bold=0.5) if kind == "quotation" else canvas.variant((0.75, 1), bold=0.3)
    )
    type = rng.choice((type, type, canvas.body))
    is_low = kind == "quotation" or foot - top < 8
    lines = type.wrapped(canvas.wording.sentence(3, 50), right - left)
    lines = lines[: int((foot - top) / type.pitch / (1 if is_low else 2.5))]
    align = rng.choice(("left", "left", "centre"))
    if kind == "box":
        if right - left > 26 and rng.chance(0.5):
            canvas.picture(left, top, left := left + (right - left) * rng.uniform(0.25, 0.45), foot)
        flow.box((left, right), top - 0.5, foot - top, fills=True)
    elif kind == "nothing":
        canvas.picture(*inset)
    elif is_low:
        canvas.lines(
            "paragraph" if kind == "quotation" else "caption", lines, (left, right), top, type, align
        )
    else:
        start = foot - len(lines) * type.pitch
        if rng.chance(0.3):
            figure(canvas, (left, right), top, start - 0.4 - top)
        else:
            canvas.picture(left, top, right, start - 0.4)
        canvas.lines("caption", lines, (left, right), start, type, align)


def _stories(canvas: Canvas, parts: list[Span], y: float, bottom: float, is_ruled: bool) -> None:
    rng, span = canvas.rng, (parts[0][0], parts[-1][1])
    roll = rng.random()
    if roll < 0.4 and bottom - y > 26:
        cut = rng.uniform(y + 11, bottom - 11)
        _stories(canvas, parts, y, cut - rng.uniform(0.5, 1.2), is_ruled)
        canvas.rules += [(span[0], cut, span[1], cut)] * is_ruled
        if is_ruled and rng.chance(0.35):  # A serial under the rule runs on with no headline over it all.
            in_columns(canvas, Flow(canvas), parts, cut + rng.uniform(0.5, 1.5), bottom)
        else:
            _stories(canvas, parts, cut + rng.uniform(0.5, 1.5), bottom, is_ruled)
    elif roll < 0.7 and len(parts) > 2:
        cut = rng.randint(1, len(parts) - 1)
        _stories(canvas, parts[:cut], y, bottom, is_ruled)
        if is_ruled:
            canvas.wall((parts[cut - 1][1] + parts[cut][0]) / 2, y, bottom)
        _stories(canvas, parts[cut:], y, bottom, is_ruled)
    else:
        story(canvas, parts, y, bottom, holed=0.4)


def magazine(canvas: Canvas) -> None:
    rng = canvas.rng
    count = rng.weighted({1: 1, 2: 2.5, 3: 5, 4: 2, 5: 2.5})
    span, y, bottom = on_paper(
        canvas, count * rng.uniform(13, 22 if count < 5 else 17) + 10 * (count < 3), rng.uniform(35, 66)
    )
    if rng.chance(0.2):
        y = Flow(canvas).figure(span, y, 25)
    story(canvas, columns(span, count, gutter(canvas)), y, bottom, holed=0.85)
    with_foot(canvas, span, bottom)


def newspaper(canvas: Canvas) -> None:
    rng, count = canvas.rng, canvas.rng.randint(3, 6)
    canvas.body = canvas.body._replace(leading=rng.uniform(1, 1.25))
    span, y, bottom = on_paper(canvas, count * rng.uniform(12, 24 if count < 5 else 17), rng.uniform(45, 85))
    if rng.chance(0.5):
        y = canvas.lines(
            "heading", [canvas.wording.title(2, 2, "each")], span, y, canvas.variant((3, 6), bold=1), "centre"
        )
        if rng.chance(0.5):
            small = canvas.variant((0.7, 0.9))
            y = max(
                [
                    canvas.text("paragraph", canvas.wording.sentence(8, 40), part, y, small, "justify")
                    for part in columns(span, rng.randint(2, 3), 6)
                ]
            )
        canvas.rule(span, y + 0.5)
        y += 1.5
    _stories(canvas, columns(span, count, rng.log_uniform(0.45, 1.6)), y, bottom, rng.chance(0.75))
    with_foot(canvas, span, bottom)
