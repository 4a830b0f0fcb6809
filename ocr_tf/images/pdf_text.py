"""The words that a PDF page shows as text, placed in the pixels of its rendering."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ocr_tf.images.pdf_characters import DEEPEST_FORM, JOINED, SPACE, WIDEST_KERN, bounds, placed
from ocr_tf.images.pdf_rules import find_rules
from ocr_tf.images.pdf_spacing import gaps, join_spaced_letters, order_leftward, raise_exponents, turn_columns
from ocr_tf.images.pdf_visibility import HIDDEN, IN_DOUBT, Sight, lie_on_ink

_Box = tuple[float, float, float, float]

_SMALLEST_PICTURE = 6
"""In points, each way. Anything smaller is a rule or an icon."""
_JOINERS = "\u200c\u200d"
_RESPELT = str.maketrans(
    {"\xad": "-", "‐": "-", "‑": "-"}
    | {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
)
_SYMBOL_BULLETS = frozenset("\uf0b7\uf0a7\uf076\uf0d8\uf0fc\uf06c\uf06e")
"""Where word processors find them in Symbol and Wingdings."""
_COMBINING = dict(
    zip(
        "`´ˆ˜¯˘˙¨˚˝ˇ¸˛",
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
)
_UNUSUAL = re.compile(f"[{''.join(_COMBINING)}\u0300-\u036f\ud800-\udfff\ufb00-\ufb06]")


class PdfWord(NamedTuple):
    text: str
    boxes: np.ndarray
    """Of each character's ink: left, top, right and bottom."""
    angle: float
    """Degrees clockwise."""
    em: float
    font: int
    """Alike for the words of one font on a page."""
    in_doubt: bool = False
    """Whether it may show in part, or with something else in its place."""
    struck_out: bool = False
    is_legible: bool = True
    """False where a model cannot read it back: in a column, or in a font that the machine lacks."""


@dataclass(frozen=True)
class PdfText:
    words: list[PdfWord]
    """In the order in which they are drawn; without the characters that do not show."""
    pictures: list[_Box]
    """Images, annotations and form fields: what may show words that are not among them."""

    def moved(self, across: float, down: float) -> Self:
        offset = np.array([across, down] * 2)
        return replace(
            self,
            words=[word._replace(boxes=word.boxes + offset) for word in self.words],
            pictures=[tuple((box + offset).tolist()) for box in self.pictures],
        )


def page_text(page: pdfium.PdfPage, characters: np.ndarray, sight: Sight, to_pixels: np.ndarray) -> PdfText:
    """`to_pixels` is a 2 by 3 matrix from the page's coordinates."""
    images = map(bounds, page.get_objects([pdfium_c.FPDF_PAGEOBJ_IMAGE], DEEPEST_FORM))
    pictures = placed(np.reshape([*filter(_is_picture, images), *_annotations(page)], (-1, 4)), to_pixels)
    words = list(_words(_showing(characters, sight))) if sight.states.any() else []
    return PdfText(words, list(map(tuple, pictures.tolist())))


def _showing(characters: np.ndarray, sight: Sight) -> np.ndarray:
    """Without those that are hidden, and with what drawn lines add."""
    rules = find_rules(characters, sight)
    kept = (sight.states != HIDDEN) | rules.merged
    in_doubt = (sight.states == IN_DOUBT) & ~rules.merged
    in_doubt[sight.retyped] = True
    # Something else may have been drawn in a hidden character's place.
    in_doubt[~kept] |= lie_on_ink(characters["box"][~kept], sight)
    for index in np.flatnonzero((~kept | in_doubt)[1:]) + 1:
        letter = chr(characters["code"][index])
        if letter in _JOINERS or unicodedata.category(letter)[0] == "M":  # It may have no ink of its own.
            kept[index], in_doubt[index] = kept[index - 1], in_doubt[index - 1]
    kept |= in_doubt
    characters["in_doubt"], characters["struck_out"] = in_doubt, rules.struck
    if rules.underscores:
        indices, marks, joins = map(np.array, zip(*rules.underscores, strict=True))
        characters["parting"][indices[joins]] = JOINED
        characters, kept = np.insert(characters, indices, marks), np.insert(kept, indices, True)
    characters, after_hidden = characters[kept], np.diff(np.flatnonzero(kept)) > 1
    characters["parting"][1:][after_hidden] = np.where(gaps(characters) > WIDEST_KERN, SPACE, JOINED)[
        after_hidden
    ]
    return characters


def _words(characters: np.ndarray) -> Iterator[PdfWord]:
    turn_columns(characters)
    order_leftward(characters)
    join_spaced_letters(characters)
    raise_exponents(characters)
    letters, boxes = "".join(map(chr, characters["code"].tolist())), characters["box"]
    apart = np.maximum(boxes[1:, :2] - boxes[:-1, 2:], boxes[:-1, :2] - boxes[1:, 2:]).max(1)
    breaks = (characters["parting"][1:] != JOINED) | (
        apart > characters["em"][:-1] * (1 + characters["is_stacked"][1:])
    )
    settings = characters[["angle", "em", "font"]].tolist()
    in_doubt, struck = characters["in_doubt"].tolist(), characters["struck_out"].tolist()
    illegible = (characters["is_stacked"] | characters["lacks_glyph"]).tolist()
    for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(letters)]):
        doubt, is_legible = any(in_doubt[start:stop]), not any(illegible[start:stop])
        for part, is_struck in _by_strike(letters, struck, start, stop):
            angle, em, font = settings[part.start]
            yield PdfWord(*_spelt(letters[part], boxes[part]), angle, em, font, doubt, is_struck, is_legible)


def _by_strike(letters: str, struck: list[bool], start: int, stop: int) -> Iterator[tuple[slice, bool]]:
    """A word is parted where a strike ends, as between an old price and a new, but keeps its stop."""
    if not any(struck[start:stop]):
        yield slice(start, stop), False
        return
    firm = [n for n in range(start, stop) if letters[n].isalnum()] or [start]
    for before, after in pairwise(firm):
        if struck[before] != struck[after]:
            cut = next(n for n in range(before, after + 1) if struck[n] == struck[after])
            yield slice(start, cut), struck[before]
            start = cut
    yield slice(start, stop), struck[firm[-1]]


def _spelt(letters: str, boxes: np.ndarray) -> tuple[str, np.ndarray]:
    """With ligatures undone, and with accents that are drawn apart, as TeX's are, on their letters."""
    if letters in _SYMBOL_BULLETS:
        return "•", boxes
    if not _UNUSUAL.search(letters):
        return letters.translate(_RESPELT), boxes
    parts = [letter.translate(_RESPELT) for letter in letters]
    for index, letter in enumerate(letters):
        if letter in _COMBINING:
            middle = (boxes[index, 0] + boxes[index, 2]) / 2
            near = [n for n in (index + 1, index - 1) if 0 <= n < len(parts) and parts[n].isalpha()]
            if (base := next((n for n in near if boxes[n, 0] < middle < boxes[n, 2]), None)) is not None:
                parts[base], parts[index] = parts[base].replace("ı", "i") + _COMBINING[letter], ""
        elif index and (unicodedata.combining(letter) or "\udc00" <= letter <= "\udfff"):
            parts[index - 1], parts[index] = parts[index - 1] + letter, ""
    whole = (part.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for part in parts)
    parts = [unicodedata.normalize("NFC", part) for part in whole]
    return "".join(parts), np.repeat(boxes, list(map(len, parts)), axis=0)


def _annotations(page: pdfium.PdfPage) -> Iterator[_Box]:
    kinds = (pdfium_c.FPDF_ANNOT_WIDGET, pdfium_c.FPDF_ANNOT_FREETEXT, pdfium_c.FPDF_ANNOT_STAMP)
    for index in range(pdfium_c.FPDFPage_GetAnnotCount(page)):
        annotation, box = pdfium_c.FPDFPage_GetAnnot(page, index), pdfium_c.FS_RECTF()
        if pdfium_c.FPDFAnnot_GetSubtype(annotation) in kinds and pdfium_c.FPDFAnnot_GetRect(annotation, box):
            yield box.left, box.bottom, box.right, box.top
        pdfium_c.FPDFPage_CloseAnnot(annotation)


def _is_picture(box: _Box) -> bool:
    return min(box[2] - box[0], box[3] - box[1]) >= _SMALLEST_PICTURE
