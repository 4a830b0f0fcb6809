"""The text that a PDF page already has, and the words that it lacks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pikepdf
from pikepdf import Dictionary, Matrix, Name
from rapidfuzz import fuzz, process

from ocr_tf.formats.geometry import direction
from ocr_tf.results import Block, Line, Page, Word

_LARGEST_GLYPH = 3
"""In line heights. A larger one belongs to a watermark across the line, and stands for none of its words."""
_LEAST_LIKENESS = 75


def is_reading_of(characters: np.ndarray, page: Page) -> bool:
    """Whether hidden characters spell most of the page's words, more or less, as an OCR layer does."""
    text = "".join(
        " " * bool(parting) + chr(code) for code, parting in characters[["code", "parting"]].tolist()
    )
    claimed = set(text.split())
    found = (
        w.text
        for w in page.words
        if process.extractOne(w.text, claimed, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS)
    )
    return 2 * sum(map(len, found)) > sum(len(word.text) for word in page.words)


def lacking_words(page: Page, sheet: pikepdf.Page, glyphs: np.ndarray, place: Matrix) -> Page:
    """`page` without the words that `sheet` has as text, or as a field's value, which may yet be changed.

    Places are compared and not spellings, since a misread word would otherwise be added to the true one.
    """
    to_pixels = place.inverse()
    centres, sizes = _centres_and_sizes(glyphs)
    fields = [(to_pixels.transform(box), value) for box, value in _filled_fields(sheet)]

    def lacking(line: Line) -> Line:
        height = max(math.dist(word.quad[0], word.quad[3]) for word in line.words)
        near = centres[sizes < _LARGEST_GLYPH * height]
        return Line(tuple(w for w in line.words if not (_is_set(w, near, height) or _is_value(w, fields))))

    lines = tuple(rest for line in page.lines if line.words and (rest := lacking(line)).words)
    return replace(page, blocks=(Block(lines),) if lines else ())


def words_on_text(words: Sequence[Word], glyphs: np.ndarray) -> list[Word]:
    """Those that lie on so much as one glyph."""
    if not words:
        return []
    centres, sizes = _centres_and_sizes(glyphs)

    def is_on_text(word: Word) -> bool:
        height = math.dist(word.quad[0], word.quad[3])
        return _glyphs_under(word, centres[sizes < _LARGEST_GLYPH * height], height) > 0

    return list(filter(is_on_text, words))


def _centres_and_sizes(glyphs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lows, highs = glyphs["room"][:, :2], glyphs["room"][:, 2:]
    return (lows + highs) / 2, (highs - lows).max(1)


def _is_set(word: Word, centres: np.ndarray, height: float) -> bool:
    return 2 * _glyphs_under(word, centres, height) >= len(word.text)


def _glyphs_under(word: Word, centres: np.ndarray, height: float) -> int:
    angle = math.radians(direction(word.quad))
    axes = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    reach = math.dist(*word.quad[:2]) / 2 + 0.15 * height, 0.6 * height
    inside = (np.abs((centres - np.mean(word.quad, axis=0)) @ axes) <= reach).all(axis=1)
    return int(inside.sum())


def _is_value(word: Word, fields: Sequence[tuple[pikepdf.Rectangle, str]]) -> bool:
    x, y = np.mean(word.quad, axis=0)
    return any(
        box.llx <= x <= box.urx and box.lly <= y <= box.ury and word.text in value for box, value in fields
    )


def _filled_fields(sheet: pikepdf.Page) -> list[tuple[pikepdf.Rectangle, str]]:
    fields = []
    annotations = sheet.obj.get("/Annots")
    for widget in annotations if isinstance(annotations, pikepdf.Array) else ():
        if isinstance(widget, Dictionary) and widget.get("/Subtype") == Name.Widget:
            parent = widget.get("/Parent")  # It holds the value of a field that has several widgets.
            value = widget.get("/V", parent.get("/V") if isinstance(parent, Dictionary) else None)
            if isinstance(value, pikepdf.String):
                fields.append((pikepdf.Annotation(widget).rect, str(value)))
    return fields
