"""The layouts of pages, forms and receipts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ocr_tf.samples import Sample
from ocr_tf.synth import tokens
from ocr_tf.synth.dice import Dice
from ocr_tf.synth.sheet import Sheet
from ocr_tf.synth.studio import Studio
from ocr_tf.synth.typeset import Style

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


def make_page(studio: Studio, dice: Dice, name: str, width: int, height: int) -> Sample:
    """Running text in columns, with headings, pictures and tables."""
    on_screen = dice.chance(0.2)
    size = dice.randint(10, 18) if on_screen and not studio.text_sizes else studio.text_size(dice, (10, 40))
    sheet = Sheet(studio, dice, width, height, size, on_screen)
    style = studio.screen_style(dice, size) if on_screen else studio.print_style(dice, size, monospaced=0.15)
    leading = style.size * dice.triangular(1.02, 1.8, 1.15)
    columns = dice.randint(1, int(np.clip(width / size / 16, 1, 3)))
    margin, gutter = dice.uniform(0.005, 0.08) * width, size * dice.uniform(1.2, 3)
    for left, right in pairwise(np.linspace(margin, width - margin + gutter, columns + 1)):
        right, y = right - gutter, dice.uniform(0, 0.08) * height
        while y < height - size:
            part = dice.weighted({_paragraph: 7, _heading: 2, _table: 0.7, _picture: 0.6})
            y = part(sheet, style, left, right, y, leading) + leading * dice.choice((0, 0, 0.5, 1))
    return sheet.scan(name)


def make_form(studio: Studio, dice: Dice, name: str, width: int, height: int) -> Sample:
    """Printed labels with typed answers, on rules and in boxes."""
    size = studio.text_size(dice, (10, 28))
    sheet = Sheet(studio, dice, width, height, size)
    style = studio.print_style(dice, size, monospaced=0.2)
    typed = studio.print_style(dice, size * dice.uniform(0.9, 1.15), monospaced=0.6)
    left, right, y = dice.uniform(0.01, 0.1) * width, dice.uniform(0.9, 0.99) * width, 0.0
    while y < height - size:
        leading = size * dice.uniform(1.2, 2.6)
        part = dice.weighted({None: 6, _table: 1.5, _heading: 1, _paragraph: 1, _picture: 0.5})
        if part:
            y = part(sheet, dice.choice((style, typed)), left, right, y, min(leading, 1.6 * size)) + size / 2
        else:
            y += leading
            _fields(sheet, style, typed, left, right, y)
    return sheet.scan(name)


def make_receipt(studio: Studio, dice: Dice, name: str, width: int, height: int) -> Sample:
    size = studio.text_size(dice, (12, 34))
    sheet, corpus = Sheet(studio, dice, width, height, size), studio.corpus
    style = studio.print_style(dice, size, monospaced=0.65)
    left = max(dice.uniform(0.02, 0.1) * width, (width - 30 * size) / 2)
    right, leading = width - left, size * dice.uniform(1.05, 1.5)
    for y in np.arange(leading, height, leading):
        roll = dice.random()
        if roll < 0.2:
            sheet.write(corpus.mixed(dice, dice.randint(1, 5)), style, left, right, y, align=0.5)
        elif roll < 0.32:
            sheet.rule(left, y - size / 3, right, y - size / 3, dashed=dice.chance(0.8))
        elif roll < 0.5:
            _row(sheet, style, np.linspace(left, right, dice.randint(3, 6)), y, align=1)
        elif roll < 0.9:
            label = dice.choice(_RECEIPT_TERMS) if roll < 0.6 else corpus.title(dice, dice.randint(1, 3))
            end = sheet.write(label + dice.choice(("", "", ":", " :")), style, left, right, y)
            value = tokens.amount(dice) if dice.chance(0.6) else corpus.figure(dice)
            sheet.write(value, style, end + 0.7 * size, right, y, align=dice.choice((0, 1, 1)))
    return sheet.scan(name)


def _paragraph(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    dice, corpus = sheet.dice, sheet.studio.corpus
    words = corpus.prose if dice.chance(0.8) else corpus.mixed
    full_line, count = int((right - left) / style.size / 2) + 1, dice.randint(1, 8)
    for number in range(count):
        y += leading
        if y > sheet.height:
            break
        justified = replace(style, word_spacing=style.word_spacing + dice.choice((0, dice.uniform(0, 0.3))))
        text = words(dice, dice.randint(1, full_line) if number == count - 1 else full_line)
        sheet.write(text, justified, left + (style.size if number == 0 else 0), right, y)
    return y


def _heading(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    dice, studio = sheet.dice, sheet.studio
    heading = studio.print_style(dice, style.size * dice.log_uniform(1, 2.6))
    if dice.chance(0.15):
        heading = replace(heading, tracking=dice.uniform(0.1, 0.35))
    y += 1.3 * heading.size
    text = studio.corpus.title(dice, dice.randint(1, 4)) if dice.chance(0.8) else tokens.digits(dice, 1, 3)
    sheet.write(text, heading, left, right, y, align=dice.choice((0, 0.5, 0.5, 1)))
    if dice.chance(0.25):
        sheet.rule(left, y + 0.25 * heading.size, right, y + 0.25 * heading.size)
    return y + 0.4 * heading.size


def _picture(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    bottom, inset = y + leading * sheet.dice.uniform(2, 8), sheet.dice.uniform(0, 0.35) * (right - left)
    if sheet.dice.chance(0.7):
        sheet.picture(left + inset, y + leading / 2, right - inset, bottom)
    return bottom


def _table(sheet: Sheet, style: Style, left: float, right: float, y: float, leading: float) -> float:
    dice = sheet.dice
    edges = np.linspace(left, right, dice.randint(3, max(int((right - left) / style.size / 3.5), 3)))
    pitch, top = max(leading, 1.25 * style.size) * dice.uniform(1, 1.4), y + leading / 2
    rows, ruled, boxed, align = (
        dice.randint(2, 7),
        dice.chance(0.7),
        dice.chance(0.6),
        dice.choice((0, 0.5, 1)),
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
    dice, corpus, inset = sheet.dice, sheet.studio.corpus, 0.3 * style.size
    for left, right in pairwise(edges):
        if dice.chance(0.85):
            text = dice.choice(
                (tokens.digits(dice, 1, 1), tokens.amount(dice), tokens.number(dice), corpus.mixed(dice, 1))
            )
            sheet.write(text, style, left + inset, right - inset, baseline, align)


def _fields(sheet: Sheet, style: Style, typed: Style, left: float, right: float, y: float) -> None:
    dice, corpus, size = sheet.dice, sheet.studio.corpus, style.size
    for start, stop in pairwise(np.linspace(left, right + size, dice.randint(2, 4))):
        stop -= size
        if dice.chance(0.15):
            sheet.frame(start, y - 0.8 * size, start + 0.8 * size, y)
            start += 1.4 * size
        label = corpus.title(dice, dice.randint(1, 3)) + dice.choice(("", ":", ":"))
        end = sheet.write(label, style, start, stop, y) + 0.4 * size
        if end < stop and dice.chance(0.6):
            sheet.rule(end, y + 0.1 * size, stop, y + 0.1 * size, dashed=dice.chance(0.15))
        if dice.chance(0.75):
            answer = corpus.mixed(dice, dice.randint(1, 4))
            sheet.write(
                answer, typed, end + size * dice.uniform(0.1, 2), stop, y + size * dice.uniform(-0.25, 0.12)
            )
