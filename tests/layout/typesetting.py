"""Lines of words as a reader would box them, and their reading order."""

import math
import random
from dataclasses import replace

from ocr_tf.families import open_layout
from ocr_tf.layout import arranging
from ocr_tf.models.folder import open_shipped
from ocr_tf.results import Line, Word

VOCABULARY = "the river and its old bridge were quiet when morning came over every field near our town"
PITCH = 28
NETWORK = open_layout(open_shipped("latin"))


def arrange(lines, angle):
    return arranging.arrange(lines, angle, NETWORK).plain().blocks


def run(text, x, y, height=20):
    """Words of half an em a letter, boxed tightly: lower without ascenders, deeper with descenders."""
    words = []
    for token in text.split():
        right = x + len(token) * height / 2
        top = y + (0.25 * height if set(token) <= set("acemnorsuvwxzgpqy") else 0)
        bottom = y + (height if set(token) & set("gjpqy") else 0.8 * height)
        words.append(Word(token, 1.0, ((x, top), (right, top), (right, bottom), (x, bottom))))
        x = right + height / 2
    return Line(tuple(words))


def column(x, y, count, letters=30, pitch=PITCH):
    chooser = random.Random(f"{x} {y}")
    lines = []
    for index in range(count):
        text = ""
        while len(longer := f"{text} {chooser.choice(VOCABULARY.split())}".strip()) <= letters:
            text = longer
        lines.append(run(text, x, y + index * pitch))
    return lines


def table(cells, xs, y=0, pitch=PITCH):
    return [
        run(text, x, y + index * pitch)
        for index, row in enumerate(cells)
        for text, x in zip(row, xs, strict=True)
        if text
    ]


def turned(lines, degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def turn(word):
        return Word(word.text, 1.0, tuple((x * cos - y * sin, x * sin + y * cos) for x, y in word.quad))

    return [Line(tuple(map(turn, line.words))) for line in lines]


def blocks_of(lines, angle=0):
    return arrange(random.Random(0).sample(lines, len(lines)), angle)


def read(lines, angle=0):
    return [line.text for block in blocks_of(lines, angle) for line in block.lines]


def texts(lines):
    return [line.text for line in lines]


def scanned(lines, chooser):
    """The lines' texts as read at some size and skew, with boxes that are a little off."""
    scale, angle = chooser.uniform(0.5, 3), chooser.choice([0, 0, chooser.uniform(-4, 4), 90])

    def moved(word):
        dx, dy = chooser.uniform(-1, 1), chooser.uniform(-1, 1)
        return replace(word, quad=tuple(((x + dx) * scale, (y + dy) * scale) for x, y in word.quad))

    return read(turned([Line(tuple(map(moved, line.words))) for line in lines], angle), angle)
