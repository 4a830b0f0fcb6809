"""The words that a PDF page draws as text, placed in the pixels of its rendering."""

import ctypes
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

_Box = tuple[float, float, float, float]

DEEPEST_FORM = 64
_SMALLEST_PICTURE = 6
"""In points, each way. Anything smaller is a rule or an icon."""
_LINE_END_HYPHEN = "\x02"
"""PDFium's stand-in."""
_RESPELT = str.maketrans(
    {_LINE_END_HYPHEN: "-", "\xad": "-", "‐": "-", "‑": "-"}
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
_AFTER_A_DIGIT = re.compile(r"(?<=[0-9])(?:\r\n)?([-−+]?[0-9])")
"""PDFium may take a change of baseline for a new line."""
_SUPERSCRIPTS = dict(zip("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻", strict=True))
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


@dataclass(frozen=True)
class PdfText:
    words: list[PdfWord]
    """In the order in which they are drawn; without those that are invisible or lie under a picture."""
    pictures: list[_Box]
    """Images, annotations and form fields: what may show words that are not among them."""

    def moved(self, across: float, down: float) -> Self:
        offset = np.array([across, down] * 2)
        return replace(
            self,
            words=[word._replace(boxes=word.boxes + offset) for word in self.words],
            pictures=[tuple((box + offset).tolist()) for box in self.pictures],
        )


class _Setting(NamedTuple):
    """Of one text object."""

    is_visible: bool
    angle: float
    em: float
    font: int
    order: int


def page_text(page: pdfium.PdfPage, to_pixels: np.ndarray) -> PdfText:
    """`to_pixels` is a 2 by 3 matrix from the page's coordinates."""
    order, images = {}, []
    for number, item in enumerate(page.get_objects(max_depth=DEEPEST_FORM)):
        if item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
            order[_address(item.raw)] = number
        elif item.type == pdfium_c.FPDF_PAGEOBJ_IMAGE and _is_picture(box := _bounds(item)):
            images.append((number, _placed(np.array([box]), to_pixels)[0].tolist()))
    words = []
    with closing(page.get_textpage()) as text:
        for word, drawn in _words(text.raw, to_pixels, order):
            x, y = (word.boxes[0, :2] + word.boxes[-1, 2:]).tolist() if images else (0, 0)
            if not any(n > drawn and b[0] < x / 2 < b[2] and b[1] < y / 2 < b[3] for n, b in images):
                words.append(word)
    annotations = _placed(np.reshape(list(_annotations(page)), (-1, 4)), to_pixels).tolist()
    return PdfText(words, [tuple(box) for box in (*(box for _, box in images), *annotations)])


def _words(text: Any, to_pixels: np.ndarray, order: dict[int, int]) -> Iterator[tuple[PdfWord, int]]:
    """Each with its place in the order of drawing."""
    count = max(pdfium_c.FPDFText_CountChars(text), 0)
    letters = "".join(chr(min(pdfium_c.FPDFText_GetUnicode(text, n), 0x10FFFF)) for n in range(count))
    letters = _with_superscripts(letters, text)
    left, right, bottom, top = (ctypes.c_double() for _ in range(4))
    places = []
    for index in range(count):
        pdfium_c.FPDFText_GetCharBox(text, index, left, right, bottom, top)
        places.append((left.value, bottom.value, right.value, top.value))
    boxes = _placed(np.reshape(places, (-1, 4)), to_pixels)
    gaps = np.maximum(boxes[1:, :2] - boxes[:-1, 2:], boxes[:-1, :2] - boxes[1:, 2:]).max(1).tolist()
    settings: dict[int, _Setting] = {}
    for match in re.finditer(f"[^\\s\u200b\ufeff{_LINE_END_HYPHEN}]+{_LINE_END_HYPHEN}?", letters):
        start = match.start()
        while start < match.end():
            item = pdfium_c.FPDFText_GetTextObject(text, start)
            if (key := _address(item)) not in settings:
                settings[key] = _setting(text, start, item, to_pixels, order.get(key, len(order)))
            is_visible, angle, em, font, drawn = settings[key]
            stop = next((n for n in range(start + 1, match.end()) if gaps[n - 1] > em), match.end())
            if is_visible:
                yield PdfWord(*_spelt(letters[start:stop], boxes[start:stop]), angle, em, font), drawn
            start = stop


def _with_superscripts(letters: str, text: Any) -> str:
    """An exponent or a note's mark would otherwise become one more digit of the number before it."""

    def owner(index: int) -> int:
        return _address(pdfium_c.FPDFText_GetTextObject(text, index))

    spelt = list(letters)
    for match in _AFTER_A_DIGIT.finditer(letters):
        base, start = match.start() - 1, match.start(1)
        if owner(base) != owner(start) and _is_raised(text, start, base):
            index = start
            while letters[index : index + 1] in _SUPERSCRIPTS and _is_raised(text, index, base):
                spelt[index] = _SUPERSCRIPTS[letters[index]]
                index += 1
    return "".join(spelt)


def _is_raised(text: Any, index: int, base: int) -> bool:
    """Whether a character is smaller than that at `base`, and stands close by, above its baseline."""

    def origin_and_upward(n: int) -> tuple[complex, complex]:
        x, y, matrix = ctypes.c_double(), ctypes.c_double(), pdfium_c.FS_MATRIX()
        pdfium_c.FPDFText_GetCharOrigin(text, n, x, y)
        pdfium_c.FPDFText_GetMatrix(text, n, matrix)
        return complex(x.value, y.value), pdfium_c.FPDFText_GetFontSize(text, n) * complex(matrix.c, matrix.d)

    (origin, upward), (base_origin, em) = origin_and_upward(index), origin_and_upward(base)
    if abs(upward) >= 0.9 * abs(em):
        return False
    offset = (origin - base_origin) / em
    return 0.2 < offset.real < 0.7 and abs(offset.imag) < 1 + 0.6 * (index - base)


def _setting(text: Any, index: int, item: Any, to_pixels: np.ndarray, order: int) -> _Setting:
    matrix = pdfium_c.FS_MATRIX()
    pdfium_c.FPDFText_GetMatrix(text, index, matrix)
    size = pdfium_c.FPDFText_GetFontSize(text, index)
    (a, c, _), (b, d, _) = to_pixels.tolist()
    x, y = size * (a * matrix.a + c * matrix.b), size * (b * matrix.a + d * matrix.b)
    # The size of a Type 3 font says nothing, so the room that a character is given has to serve.
    room = pdfium_c.FS_RECTF()
    pdfium_c.FPDFText_GetLooseCharBox(text, index, room)
    least = 0.7 * max(room.right - room.left, room.top - room.bottom) * math.hypot(a, b)
    return _Setting(
        pdfium_c.FPDFTextObj_GetTextRenderMode(item) != pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE,
        round(math.degrees(math.atan2(y, x)), 2) + 0.0,
        max(math.hypot(x, y), least),
        _address(pdfium_c.FPDFTextObj_GetFont(item)),
        order,
    )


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


def _bounds(item: pdfium.PdfObject) -> _Box:
    box, container = item.get_bounds(), item.container
    while container is not None:
        box, container = container.get_matrix().on_rect(*box), container.container
    return box


def _is_picture(box: _Box) -> bool:
    return min(box[2] - box[0], box[3] - box[1]) >= _SMALLEST_PICTURE


def _placed(boxes: np.ndarray, to_pixels: np.ndarray) -> np.ndarray:
    corners = boxes.reshape(-1, 2, 2) @ to_pixels[:, :2].T + to_pixels[:, 2]
    return np.concatenate([corners.min(1), corners.max(1)], axis=1)


def _address(pointer: Any) -> int:
    return ctypes.addressof(pointer.contents) if pointer else 0
