"""Charts, diagrams and pictures, whose labels are neither headings nor tables."""

from ocr_tf.synth.layouts.canvas import Canvas, Span, columns


def figure(canvas: Canvas, span: Span, y: float, height: float) -> None:
    roll = canvas.rng.random()
    if roll < 0.04:  # A table that is set sideways comes to the network as one turned word.
        canvas.begin("table")
        canvas.write_turned(
            canvas.wording.title(8, 8), (span[0], y, span[1], y + height), turn=canvas.rng.choice((-1, 1))
        )
    elif roll < 0.3 or span[1] - span[0] < 14 or height < 8:
        canvas.picture(span[0], y, span[1], y + height)
        if canvas.rng.chance(0.3):
            _scattered(canvas, span, y, height, canvas.rng.randint(1, 4), is_boxed=False)
    elif roll < 0.5:
        canvas.pictures.append((span[0], y, span[1], y + height, canvas.rng.uniform(0.03, 0.3)))
        _scattered(canvas, span, y, height, canvas.rng.randint(3, 16), is_boxed=canvas.rng.chance(0.5))
    else:
        for panel in columns(span, 2 if span[1] - span[0] > 36 and canvas.rng.chance(0.4) else 1, 2):
            chart(canvas, panel, y, height)


def _scattered(canvas: Canvas, span: Span, y: float, height: float, count: int, is_boxed: bool) -> None:
    rng, type = canvas.rng, canvas.variant((0.6, 1.3), bold=0.25)
    across, down = (
        max(int((span[1] - span[0]) / rng.choice((8, 8, 14))), 1),
        max(int(height / (3.8 + 1.5 * is_boxed)), 1),
    )
    slots, straying = columns(span, across, 1), rng.choice((0, 1, 1))
    for place in sorted(rng.sample(range(across * down), min(count, across * down))):
        (left, right), top = (
            slots[place % across],
            y + height * (place // across) / down + straying * rng.random(),
        )
        words = (
            canvas.wording.title(1, 3 + 5 * is_boxed, canvas.wording.case())
            if rng.chance(0.7)
            else canvas.wording.value()
        )
        shift = straying * rng.uniform(-1, 1)
        lines = type.wrapped(words, right - left)[: 2 + is_boxed]
        bottom = canvas.lines("figure", lines, (left + shift, right + shift), top, type, "centre")
        if is_boxed:
            canvas.frame(left + shift, top - 0.4, right + shift, bottom + 0.2)


def chart(canvas: Canvas, span: Span, y: float, height: float) -> None:
    """Its title, the scale's name, the scale, the values, the ticks, their name and the legend."""
    rng, wording, type = canvas.rng, canvas.wording, canvas.variant((0.6, 1.05))
    (left, right), bottom, has_legend = span, y + height, rng.chance(0.4)
    if rng.chance(0.55):
        y = canvas.lines(
            "figure", [wording.title(1, 4)], span, y, type._replace(weight=rng.choice((0, 0.4))), "centre"
        ) + rng.uniform(0.3, 1.5)
    slant = rng.choice((0, 0, 0.6, 1)) if height > 12 else 0
    turn = rng.choice((-1, -1, 1))
    has_name = rng.chance(0.5)
    drop = rng.uniform(0, 1.2)
    floor = bottom - drop - (rng.uniform(4.5, 6) if slant else 1.5) - 2 * has_name - 1.5 * has_legend
    if rng.chance(0.55):
        name, middle = wording.title(1, 2), (y + floor) / 2
        half = min(type.length(name), floor - y) / 2
        canvas.begin("figure")
        canvas.write_turned(name, (left, middle - half, left + type.size, middle + half))
        left += rng.uniform(1.5, 3)
    is_named, step = rng.chance(0.3), rng.choice((1, 5, 10, 20, 0.1, 1000))
    axis = left + (7 if is_named else 2.5)
    ticks = max(min(int(rng.log_uniform(3, 17 if is_named else 11)), int((floor - y) / 1.3)), 2)
    is_gridded, align = rng.chance(0.5), rng.choice(("right", "right", "left"))
    has_values, places, bar = rng.chance(0.7), rng.randint(0, 1), (floor - y) / ticks * rng.uniform(0.2, 0.45)
    canvas.begin("figure")
    for tick in range(ticks):
        level = y + (floor - 1 - y) * tick / (ticks - 1)
        label = wording.title(1, 1) if is_named else [f"{(ticks - 1 - tick) * step:g}"]
        canvas.write(label, (left, axis - 0.4), level, type, align)
        if is_named:  # A bar, and its value.
            end = rng.uniform(axis + 1, max(right - 3, axis + 2))
            canvas.frame(axis, level + 0.5 - bar, end, level + 0.5 + bar)
            canvas.write([f"{rng.uniform(0, 99):.{places}f}"] * has_values, (end + 0.4, right), level, type)
        elif is_gridded or tick == ticks - 1:
            canvas.rule((axis, right), level + 0.5)
    if not is_named and right - axis > 14 and rng.chance(0.3):  # A second scale.
        right -= 3
        canvas.begin("figure")
        for tick in range(count := rng.choice((ticks, rng.randint(2, ticks)))):
            level = y + (floor - 1 - y) * tick / (count - 1)
            canvas.write([f"{(count - tick) * 50}"], (right + 0.5, right + 3), level, type)
    canvas.frame(axis, y - 0.5, right, floor) if rng.chance(0.5) else canvas.wall(axis, y, floor)
    if rng.chance(0.25):  # A legend among the curves.
        x, top = rng.uniform(axis + 1, max(right - 7, axis + 1)), rng.choice((y, floor - 4))
        canvas.lines("figure", [wording.title(1, 2) for _ in range(rng.randint(1, 2))], (x, right), top, type)
    canvas.pictures.append((axis, y, right, floor, rng.log_uniform(0.003, 0.4)))
    slots = columns((axis, right), max(min(rng.randint(3, 12), int((right - axis) / 3.3)), 2), 0)
    for slot in slots if is_gridded and not is_named and rng.chance(0.5) else ():
        canvas.wall(sum(slot) / 2, y, floor)
    if not is_named and rng.chance(0.3):
        values = sorted((rng.uniform(y, floor - 2), slot) for slot in slots)
        for level, slot in values:
            canvas.lines("figure", [[f"{rng.uniform(0, 99):.1f}"]], slot, level, type, "centre")
        for a in (slot[0] + 0.5 for _, slot in values):
            canvas.wall(a, rng.uniform(y, floor), floor)
    floor += drop
    are_years = is_named or rng.chance(0.5) or slots[0][1] - slots[0][0] < 5
    canvas.begin("figure")
    for number, slot in enumerate(slots):
        if slant:
            name, middle = wording.title(1, 1), sum(slot) / 2
            reach = min(type.length(name), 4)
            canvas.write_turned(
                name,
                (middle - 0.5 - reach * (slant < 1) * 0.7, floor, middle + 0.5, floor + reach * slant + 0.3),
                line_y=floor,
                turn=turn,
            )
        else:
            canvas.write(
                [str(10 * number if is_named else 2001 + number)] if are_years else wording.title(1, 1),
                slot,
                floor,
                type,
                "centre",
            )
    if has_name:
        canvas.lines(
            "figure", [wording.title(1, 3)], (axis, right), bottom - 1.5 - 1.5 * has_legend, type, "centre"
        )
    if has_legend:
        canvas.begin("figure")
        for slot in columns((axis, right), min(rng.randint(2, 4), len(slots) // 2 + 1), 1):
            canvas.write(wording.title(1, 1), (slot[0] + 1.2, slot[1]), bottom - 1, type)
            canvas.pictures.append((slot[0], bottom - 1, slot[0] + 1, bottom, 1))
