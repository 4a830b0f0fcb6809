"""The layouts of pages, forms, receipts, tables, screens, charts and slides."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ocr_tf.samples import Sample
from ocr_tf.synth import tokens
from ocr_tf.synth.computer_text import KINDS as COMPUTER_KINDS
from ocr_tf.synth.glyphs import Style
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.sheet import Sheet
from ocr_tf.synth.studio import Studio

_RECEIPT_TERMS = (
    "Total",
    "Subtotal",
    "Cash",
    "Change",
    "Tax",
    "VAT",
    "Discount",
    "Qty",
    "Card",
    "Amount due",
)


def make_page(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """Running text in columns, with headings, pictures and tables."""
    on_screen = rng.chance(0.35)
    size = rng.randint(10, 22) if on_screen and not studio.text_sizes else studio.text_size(rng, (10, 40))
    sheet = Sheet(studio, rng, width, height, size, on_screen)
    style = studio.screen_style(rng, size) if on_screen else studio.print_style(rng, size, monospaced=0.15)
    style = studio.hand_style(rng, 1.3 * size) if not on_screen and rng.chance(0.08) else style
    leading = style.size * rng.triangular(0.92, 1.8, 1.15)
    columns = rng.randint(1, int(np.clip(width / size / 16, 1, 3)))
    foot = height * (rng.uniform(0.4, 0.8) if rng.chance(0.2) else 1)
    margin, gutter = rng.uniform(0.005, 0.08) * width, size * rng.uniform(1.2, 3)
    for left, right in pairwise(np.linspace(margin, width - margin + gutter, columns + 1)):
        right, y = right - gutter, rng.uniform(0, 0.08) * height
        while y < foot - size:
            part = rng.weighted(
                {_paragraph: 7, _heading: 2, _table: 0.6, _picture: 0.6, _list: 1.8, _contents: 0.3}
            )
            y = part(sheet, style, left, right, y, leading) + leading * rng.choice((0, 0, 0.5, 1))
    return sheet.scan(name)


def make_form(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """Printed labels with typed or written answers, on rules and in boxes."""
    size = studio.text_size(rng, (10, 28))
    sheet = Sheet(studio, rng, width, height, size)
    style = studio.print_style(rng, size, monospaced=0.2)
    typed = studio.print_style(rng, size * rng.uniform(0.9, 1.15), monospaced=0.6)
    typed = studio.hand_style(rng, size * rng.uniform(1.1, 1.7)) if rng.chance(0.25) else typed
    left, right, y = rng.uniform(0.01, 0.1) * width, rng.uniform(0.9, 0.99) * width, 0.0
    while y < height - size:
        leading = size * rng.uniform(1.2, 2.6)
        part = rng.weighted({None: 6, _table: 1.5, _heading: 1, _paragraph: 1, _picture: 0.5})
        if part:
            y = part(sheet, rng.choice((style, typed)), left, right, y, min(leading, 1.6 * size)) + size / 2
        else:
            y += leading
            _fields(sheet, style, typed, left, right, y)
    return sheet.scan(name)


def make_receipt(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    size = studio.text_size(rng, (12, 34))
    sheet, corpus = Sheet(studio, rng, width, height, size), studio.corpus
    style = studio.print_style(rng, size, monospaced=0.65)
    left = max(rng.uniform(0.02, 0.1) * width, (width - 30 * size) / 2)
    right, leading = width - left, size * rng.uniform(1.05, 1.5)
    for y in np.arange(leading, height, leading):
        roll = rng.random()
        if roll < 0.2:
            sheet.write(corpus.mixed(rng, rng.randint(1, 5)), style, left, right, y, align=0.5)
        elif roll < 0.32:
            sheet.rule(left, y - size / 3, right, y - size / 3, dashed=rng.chance(0.8))
        elif roll < 0.5:
            _row(sheet, style, np.linspace(left, right, rng.randint(3, 6)), y, align=1)
        elif roll < 0.9:
            label = rng.choice(_RECEIPT_TERMS) if roll < 0.6 else corpus.title(rng, rng.randint(1, 3))
            end = sheet.write(label + rng.choice(("", "", ":", " :")), style, left, right, y)
            value = tokens.amount(rng) if rng.chance(0.5) else corpus.figure(rng)
            sheet.write(value, style, end + 0.7 * size, right, y, align=rng.choice((0, 1, 1)))
    return sheet.scan(name)


def make_table(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """A statement or a spreadsheet: long columns whose cells are alike."""
    sheet, style = _office_sheet(studio, rng, width, height, (9, 26), monospaced=0.15)
    size, corpus = style.size, studio.corpus
    pitch, inset = size * rng.triangular(1.05, 2.4, 1.3), size * rng.uniform(0.2, 0.9)
    top, bottom = rng.uniform(0, 0.15) * height, rng.uniform(0.75, 1) * height
    rows, edges = np.arange(top, bottom - pitch, pitch), [rng.uniform(0, 0.15) * width]
    while True:
        cell = _cell_maker(studio, rng)
        head = corpus.title(rng, 1) if rng.chance(0.5) else cell()
        cells = [sheet.set(text, style) for text in (head, *(cell() for _ in rows[1:]))]
        left = edges[-1]
        right = left + max(c.width for c in cells) + 2 * inset + 1 + size * rng.choice((0, rng.uniform(0, 3)))
        if right > width and len(edges) > 1:
            break
        edges.append(right)
        align, filled = rng.choice((0, 0.5, 1, 1)), rng.choice((1, 1, 1, 0.6))
        for lettering, y in zip(cells, rows, strict=False):
            if rng.chance(filled):
                sheet.place(lettering, left + inset, right - inset, y + pitch / 2 + 0.33 * size, align)
    ink, ruling = rng.choice((255, rng.randint(40, 160))), rng.choice(("none", "rows", "grid", "grid"))
    for y in (*rows, top + len(rows) * pitch) if ruling != "none" else ():
        sheet.rule(edges[0], y, edges[-1], y, ink=ink)
    for x in edges if ruling == "grid" else ():
        sheet.rule(x, top, x, top + len(rows) * pitch, ink=ink)
    for y in rows[1::2] if rng.chance(0.2) else ():
        sheet.shade(edges[0], y, edges[-1], y + pitch)
    if rng.chance(0.3):
        sheet.shade(edges[0], top, edges[-1], top + pitch, reversed_out=rng.chance(0.6))
    return sheet.scan(name)


def make_screen(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """Source code, a terminal, or lines with links."""
    kind = rng.weighted(COMPUTER_KINDS)
    sheet, style = _office_sheet(studio, rng, width, height, (11, 30), 0.1 if kind == "links" else 0.85, 0.9)
    size, left, numbered = style.size, rng.uniform(0.005, 0.06) * width, kind == "code" and rng.chance(0.2)
    for number, y in enumerate(
        np.arange(1.2 * size, height, size * rng.uniform(1.1, 1.7)), rng.randint(1, 90)
    ):
        x = left + 3 * size * numbered + (2.4 * size * rng.randint(0, 3) if kind == "code" else 0)
        if numbered:
            sheet.write(str(number), style, left, left + 2 * size, y, align=1)
        text = studio.corpus.computer(rng, kind)
        text += rng.choice(("", f" {studio.corpus.computer(rng, kind)}", f" {studio.corpus.with_sign(rng)}"))
        text = studio.corpus.spelt(tokens.machine_readable(rng), rng) if rng.chance(0.03) else text
        end = sheet.write(text, style, x, width, y) if rng.chance(0.93) else x
        if kind == "links" and end > x and "_" not in text and rng.chance(0.2):
            sheet.rule(x, y + 0.12 * size, end, y + 0.12 * size)
    return sheet.scan(name)


def make_chart(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """Bars or curves between two axes, whose labels may stand upright or slant."""
    sheet, style = _office_sheet(studio, rng, width, height, (10, 24), monospaced=0.03)
    size, corpus, degrees = (
        style.size,
        studio.corpus,
        rng.choice((0, 0, 30, 45, 45, 45, 60, 90, 90, -45, -90)),
    )
    left, right, top = size * rng.uniform(5.5, 7), width - size * rng.uniform(0.5, 4), 3 * size
    bottom = max(height - size * (rng.uniform(7, 10) if degrees else 4), top + size)
    sheet.write(corpus.title(rng, rng.randint(1, 4)), style, left, right, 2 * size, align=0.5)
    sheet.write_turned(corpus.mixed(rng, rng.randint(1, 3)), style, size, (top + bottom) / 2, 90, 0.5)
    sheet.frame(left, top, right, bottom) if rng.chance(0.5) else sheet.rule(left, bottom, right, bottom)
    step, first, grid = rng.choice((0.1, 0.5, 1, 2, 5, 10, 250)), rng.randint(-4, 0), rng.chance(0.4)
    for number, y in enumerate(np.linspace(bottom, top, rng.randint(3, 8)), first):
        sheet.write(
            corpus.spelt(f"{number * step:g}", rng), style, 2 * size, left - 0.6 * size, y + 0.35 * size, 1
        )
        sheet.rule(left - 0.3 * size, y, right if grid else left, y, ink=90 if grid else 255)
    pitch = size * (rng.uniform(2.6 if abs(degrees) < 45 else 1.8, 5) if degrees else rng.uniform(4, 7))
    places, bars = np.arange(left + pitch / 2, right, pitch), rng.chance(0.6)
    heights = np.array([rng.uniform(top + size, bottom) for _ in places])
    label = rng.choice((lambda: corpus.title(rng, 1), lambda: corpus.title(rng, 1), _cell_maker(studio, rng)))
    for x, y in zip(places, heights, strict=True):
        sheet.rule(x, bottom, x, bottom + 0.3 * size)
        if degrees:
            sheet.write_turned(label(), style, x, bottom + size, degrees, align=float(degrees > 0))
        else:
            sheet.write(label(), style, x - 0.45 * pitch, x + 0.45 * pitch, bottom + 1.4 * size, align=0.5)
        if bars:
            sheet.shade(x - 0.35 * pitch, y, x + 0.35 * pitch, bottom, reversed_out=len(places) % 2 == 0)
    if not bars and len(places) > 1:
        sheet.curve(np.stack([places, heights], axis=1), rng.randint(1, 3))
    return sheet.scan(name)


def make_slide(studio: Studio, rng: Rng, name: str, width: int, height: int) -> Sample:
    """Large type: a title over a list, a headline, or a display's digits."""
    sheet, style = _office_sheet(studio, rng, width, height, (20, 48), monospaced=0.05)
    corpus, left, y = studio.corpus, rng.uniform(0.01, 0.1) * width, 0.0
    display = studio.display_style(rng, style.size * rng.uniform(1, 2.5)) if rng.chance(0.25) else None
    style = (rng.chance(0.3) and studio.dotted_style(rng, style.size)) or style
    while y < height - style.size:
        if display or y == 0 or rng.chance(0.4):
            large = display or replace(style, size=style.size * rng.log_uniform(1.2, 4))
            words = corpus.mixed if rng.chance(0.4) else corpus.title
            text = corpus.spelt(tokens.reading(rng), rng) if display else words(rng, rng.randint(1, 3))
            y += large.size * rng.uniform(1.2, 1.6)
            sheet.write(text, large, left, width - left, y, rng.choice((0, 0.5)))
            y += 0.25 * large.size
        else:
            y = _list(sheet, style, left, width - left, y, 1.4 * style.size)
    return sheet.scan(name)


def _office_sheet(
    studio: Studio,
    rng: Rng,
    width: int,
    height: int,
    sizes: tuple[float, float],
    monospaced: float,
    on_screen_share: float = 0.65,
) -> tuple[Sheet, Style]:
    on_screen, size = rng.chance(on_screen_share), studio.text_size(rng, sizes)
    style = (studio.screen_style if on_screen else studio.print_style)(rng, size, monospaced=monospaced)
    return Sheet(studio, rng, width, height, style.size, on_screen), style


def _cell_maker(studio: Studio, rng: Rng) -> Callable[[], str]:
    """What fills one column."""
    corpus, seed, amounts = studio.corpus, rng.getrandbits(32), tokens.amounts(rng)
    date = tokens.date(Rng(seed))
    makers: dict[Callable[[], str], float] = {
        amounts: 9,
        lambda: tokens.digits(rng, 1, 1 + seed % 2): 2.5,
        lambda: "".join(tokens.digits(rng, 1, 1) if c.isdigit() and rng.chance(0.3) else c for c in date): 2,
        lambda: corpus.title(rng, 1 + seed % 2): 3,
        lambda: tokens.identifier(rng)[:8]: 1,
        lambda: corpus.figure(rng): 1,
        lambda: rng.choice(("-", "-", "–", "—", "*", "x", "✓", "☐", "☒", "0", "I", amounts())): 1.2,
    }
    maker = rng.weighted(makers)
    return lambda: corpus.spelt(maker(), rng)


def _list(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    rng, corpus = sheet.rng, sheet.studio.corpus
    seed, gap = rng.getrandbits(32), style.size * rng.uniform(0.35, 2)
    for _ in range(rng.randint(2, 8)):
        y += leading
        end = sheet.write(corpus.spelt(tokens.marker(Rng(seed)), rng), style, left, right, y)
        sheet.write(corpus.prose(rng, rng.randint(1, 7)), style, end + gap, right, y)
    return y


def _contents(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    rng, corpus = sheet.rng, sheet.studio.corpus
    for _ in range(rng.randint(2, 7)):
        y += leading
        number = sheet.set(corpus.spelt(tokens.digits(rng, 1, 3), rng), style)
        start = right - number.width - 0.5 * style.size
        end = sheet.write(corpus.title(rng, rng.randint(1, 3)), style, left, start, y)
        sheet.leaders(end + 0.3 * style.size, start, y)
        sheet.place(number, start, right, y, align=1)
    return y


def _paragraph(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    rng, corpus = sheet.rng, sheet.studio.corpus
    words = corpus.prose if rng.chance(0.8) else corpus.mixed
    full_line, count = int((right - left) / style.size / 2) + 1, rng.randint(1, 8)
    dropped, indent = rng.randint(2, 4) if count > 3 and rng.chance(0.12) else 0, left
    if dropped:
        initial = replace(style, size=((dropped - 1) * leading + 0.7 * style.size) / 0.7, hinted=False)
        indent = sheet.write(corpus.word(rng)[0].upper(), initial, left, right, y + dropped * leading)
        indent += style.size * rng.uniform(0.1, 0.5)
    mark = rng.weighted({"none": 90, "underline": 4, "strike": 3, "highlight": 3})
    for number in range(count):
        y += leading
        if y > sheet.height:
            break
        justified = replace(style, word_spacing=style.word_spacing + rng.choice((0, rng.uniform(0, 0.3))))
        text = words(rng, rng.randint(1, full_line) if number == count - 1 else full_line)
        if rng.chance(0.2):
            text = (
                f"{corpus.with_sign(rng)} {text}"
                if rng.chance(0.5)
                else f"{text[:20].strip()} {corpus.with_sign(rng)}"
            )
        start = indent if number < dropped else left + (style.size if number == 0 else 0)
        end = sheet.write(text, justified, start, right, y)
        if mark == "highlight":
            sheet.shade(rng.uniform(start, end), y - 0.9 * style.size, end, y + 0.25 * style.size)
        elif mark != "none" and end > start:
            level = y + style.size * (0.12 if mark == "underline" else -0.3)
            sheet.rule(start, level, end, level)
    return y


def _heading(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    rng, studio = sheet.rng, sheet.studio
    heading = studio.print_style(rng, style.size * rng.log_uniform(1, 2.6))
    if rng.chance(0.15):
        heading = replace(heading, tracking=rng.uniform(0.1, 0.35))
    y += 1.3 * heading.size
    text = studio.corpus.title(rng, rng.randint(1, 4)) if rng.chance(0.8) else tokens.digits(rng, 1, 3)
    sheet.write(text, heading, left, right, y, align=rng.choice((0, 0.5, 0.5, 1)))
    if rng.chance(0.25):
        sheet.rule(left, y + 0.25 * heading.size, right, y + 0.25 * heading.size)
    return y + 0.4 * heading.size


def _picture(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    bottom, inset = y + leading * sheet.rng.uniform(2, 8), sheet.rng.uniform(0, 0.35) * (right - left)
    if sheet.rng.chance(0.7):
        sheet.picture(left + inset, y + leading / 2, right - inset, bottom)
    return bottom


def _table(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    rng = sheet.rng
    edges = np.linspace(left, right, rng.randint(3, max(int((right - left) / style.size / 3.5), 3)))
    pitch, top = max(leading, 1.25 * style.size) * rng.uniform(1, 1.4), y + leading / 2
    rows, ruled, boxed, align = (
        rng.randint(2, 7),
        rng.chance(0.7),
        rng.chance(0.6),
        rng.choice((0, 0.5, 1)),
    )
    for row in range(rows + 1):
        y = top + row * pitch
        if ruled or row in (0, 1, rows):
            sheet.rule(left, y, right, y)
        if row < rows:
            _row(sheet, style, edges, y + pitch / 2 + 0.33 * style.size, align)
    for x in edges if boxed else ():
        sheet.rule(x, top, x, y)
    return y


def _row(sheet: Sheet, style: Style, edges: np.ndarray, baseline: float, align: float) -> None:
    rng, corpus, inset = sheet.rng, sheet.studio.corpus, 0.3 * style.size
    for left, right in pairwise(edges):
        if rng.chance(0.85):
            text = rng.choice(
                (tokens.digits(rng, 1, 1), tokens.amount(rng), tokens.number(rng), corpus.mixed(rng, 1))
            )
            sheet.write(text, style, left + inset, right - inset, baseline, align)


def _fields(sheet: Sheet, style: Style, typed: Style, left: float, right: float, y: float) -> None:
    rng, corpus, size = sheet.rng, sheet.studio.corpus, style.size
    for start, stop in pairwise(np.linspace(left, right + size, rng.randint(2, 4))):
        stop -= size
        if rng.chance(0.25) and corpus.knows("☐"):
            start = sheet.write(rng.choice("☐☐☒"), style, start, stop, y) + size * rng.uniform(0.3, 0.8)
        label = corpus.title(rng, rng.randint(1, 3)) + rng.choice(("", ":", ":"))
        end = sheet.write(label, style, start, stop, y) + 0.4 * size
        if end < stop and rng.chance(0.6):
            sheet.rule(end, y + 0.1 * size, stop, y + 0.1 * size, dashed=rng.chance(0.15))
        if rng.chance(0.75):
            answer = corpus.mixed(rng, rng.randint(1, 4))
            sheet.write(
                answer, typed, end + size * rng.uniform(0.1, 2), stop, y + size * rng.uniform(-0.25, 0.12)
            )
