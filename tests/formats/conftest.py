import io
import math

import pytest

from ocr_tf.formats import write
from ocr_tf.results import Block, Character, Line, Page, Word


@pytest.fixture(scope="session")
def make_page():
    def make_page(text, source="scan.png", number=1, size=(600, 600), angle=0.0, dpi=None):
        """`text` in 12 by 20 pixel characters, turned about the page's centre."""
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        cx, cy = size[0] / 2, size[1] / 2

        def quad(row, start, length):
            left, right, top = 12 * start - 200, 12 * (start + length) - 200, 32 * row - 100
            corners = (left, top), (right, top), (right, top + 20), (left, top + 20)
            return tuple(
                (round(cx + x * cos - y * sin, 1), round(cy + x * sin + y * cos, 1)) for x, y in corners
            )

        blocks = [[]]
        for row, line in enumerate(text.split("\n")):
            words, start = [], 0
            for token in filter(None, line.split(" ")):
                characters = tuple(Character(c, 0.5, quad(row, start + i, 1)) for i, c in enumerate(token))
                words.append(Word(token, 0.875, quad(row, start, len(token)), characters))
                start += len(token) + 1
            if words:
                blocks[-1].append(Line(tuple(words)))
            else:
                blocks.append([])
        return Page(source, number, *size, tuple(Block(tuple(b)) for b in blocks if b), angle, dpi)

    return make_page


@pytest.fixture(scope="session")
def written():
    def written(pages, format, **options):
        stream = io.BytesIO()
        write(pages, stream, format, **options)
        return stream.getvalue()

    return written
