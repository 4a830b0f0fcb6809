"""The characters that a PDF page draws as text, whether they show or not, placed in its rendering."""

import ctypes
import unicodedata
from contextlib import closing
from itertools import groupby
from typing import Any

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

DEEPEST_FORM = 64
JOINED, GAP, SPACE, NEW_LINE = range(4)
"""What parts a character from the one before. A gap is a space that PDFium infers, and not a drawn one."""
CHARACTER = np.dtype(
    [
        ("code", int),
        ("index", int),  # In PDFium's text.
        ("parting", int),
        ("box", float, 4),  # Of its ink: left, top, right and bottom.
        ("room", float, 4),  # As wide as its advance.
        ("origin", complex),
        ("angle", float),  # Degrees clockwise.
        ("size", float),
        ("em", float),  # The size, unless that of a Type 3 font says nothing.
        ("font", np.uint64),
        ("owner", int),  # Its text object's place in the order of drawing.
        ("lacks_glyph", bool),  # Its font is neither in the file nor on this machine.
        ("is_invisible", bool),  # By its render mode, which is how OCR layers are marked.
        ("is_stacked", bool),  # It stands upright in a column.
        ("in_doubt", bool),
        ("struck_out", bool),
    ]
)
_LINE_END_HYPHEN = 2
"""PDFium's stand-in."""
_BLANKS = [code for code in range(0x3001) if chr(code).isspace()] + [0x200B, 0xFEFF]
_ACTUAL_TEXT = b"ActualText"
_LONGEST_LIGATURE = 3
WIDEST_KERN = 0.15
"""In ems."""


def text_objects(page: pdfium.PdfPage) -> list[pdfium.PdfObject]:
    return list(page.get_objects([pdfium_c.FPDF_PAGEOBJ_TEXT], DEEPEST_FORM))


def page_characters(
    page: pdfium.PdfPage, objects: list[pdfium.PdfObject], to_pixels: np.ndarray
) -> np.ndarray:
    """An array of `CHARACTER`, without spaces. `to_pixels` is a 2 by 3 matrix from the page's coordinates."""
    clusters = _keep_only_clusters(objects)
    owners = {_address(item.raw): number for number, item in enumerate(objects)}
    foreign = [number for number, item in enumerate(objects) if _has_foreign_font(item)]
    for number in foreign:
        _give_width(objects[number])
    with closing(page.get_textpage()) as text:
        characters = _extracted(text.raw, owners, to_pixels)
        flat = level(characters["box"], characters["angle"])
        lacking = (flat[:, 3] - flat[:, 1] < 0.005 * characters["em"]) & np.isin(characters["owner"], foreign)
        lacking[lacking] = [
            unicodedata.category(chr(code))[0] != "C"
            and not pdfium_c.FPDFText_HasUnicodeMapError(text, index)
            for code, index in characters[lacking][["code", "index"]].tolist()
        ]
    for owner, box in clusters.items():  # PDFium only guesses at their places.
        own = characters["owner"] == owner
        characters["box"][own] = characters["room"][own] = placed(np.array([box]), to_pixels)
    characters["is_invisible"] = np.array(list(map(is_set_invisible, objects)), bool)[characters["owner"]]
    characters["lacks_glyph"] = lacking
    characters["box"][lacking] = characters["room"][lacking] = _squares(characters[lacking])
    _mend_lines(characters)
    return characters


def may_lack_glyphs(objects: list[pdfium.PdfObject]) -> bool:
    return any(map(_has_foreign_font, objects))


def is_set_invisible(item: pdfium.PdfObject) -> bool:
    return pdfium_c.FPDFTextObj_GetTextRenderMode(item) == pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE


def to_page(item: pdfium.PdfObject) -> pdfium.PdfMatrix:
    """From the coordinates of the form that holds `item`."""
    matrix, container = pdfium.PdfMatrix(), item.container
    while container is not None:
        matrix, container = matrix.multiply(container.get_matrix()), container.container
    return matrix


def bounds(item: pdfium.PdfObject) -> tuple[float, float, float, float]:
    return to_page(item).on_rect(*item.get_bounds())


def placed(boxes: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    corners = boxes.reshape(-1, 2, 2) @ matrix[:, :2].T + matrix[:, 2]
    return np.concatenate([corners.min(1), corners.max(1)], axis=1)


def level(boxes: np.ndarray, angles: np.ndarray | float) -> np.ndarray:
    """The boxes as they lie once their text runs to the right."""
    corners = (boxes[:, [0, 2, 2, 0]] + 1j * boxes[:, [1, 1, 3, 3]]).T * np.exp(-1j * np.radians(angles))
    return np.stack([corners.real.min(0), corners.imag.min(0), corners.real.max(0), corners.imag.max(0)], 1)


def level_origins(characters: np.ndarray) -> np.ndarray:
    return characters["origin"] * np.exp(-1j * np.radians(characters["angle"]))


def _extracted(text: Any, owners: dict[int, int], to_pixels: np.ndarray) -> np.ndarray:
    count = max(pdfium_c.FPDFText_CountChars(text), 0)
    codes = np.minimum([pdfium_c.FPDFText_GetUnicode(text, n) for n in range(count)], 0x10FFFF).astype(int)
    partings = np.where(np.append(False, codes == _LINE_END_HYPHEN), NEW_LINE, JOINED)
    is_blank = np.isin(codes, _BLANKS)
    for n in np.flatnonzero(is_blank).tolist():
        parting = (
            NEW_LINE if codes[n] == ord("\n") else GAP if pdfium_c.FPDFText_IsGenerated(text, n) else SPACE
        )
        # A drawn space parts words even if the new line beside it proves false.
        partings[n + 1] = SPACE if SPACE in (partings[n], parting) else max(partings[n], parting)
    indices = np.flatnonzero(~is_blank)
    characters = np.zeros(len(indices), CHARACTER)
    characters["code"] = np.where(codes == _LINE_END_HYPHEN, ord("-"), codes)[indices]
    characters["index"], characters["parting"] = indices, partings[indices]

    left, right, bottom, top, x, y = (ctypes.c_double() for _ in range(6))
    room, matrix = pdfium_c.FS_RECTF(), pdfium_c.FS_MATRIX()
    rows, settings = [], {}
    for n in indices.tolist():
        pdfium_c.FPDFText_GetCharBox(text, n, left, right, bottom, top)
        pdfium_c.FPDFText_GetLooseCharBox(text, n, room)
        pdfium_c.FPDFText_GetCharOrigin(text, n, x, y)
        item = pdfium_c.FPDFText_GetTextObject(text, n)
        if (key := _address(item)) not in settings:
            pdfium_c.FPDFText_GetMatrix(text, n, matrix)
            size, font = pdfium_c.FPDFText_GetFontSize(text, n), pdfium_c.FPDFTextObj_GetFont(item)
            settings[key] = size * matrix.a, size * matrix.b, _address(font), owners.get(key, 0)
        ink = left.value, bottom.value, right.value, top.value
        rows.append((*ink, room.left, room.bottom, room.right, room.top, x.value, y.value, *settings[key]))
    table = np.nan_to_num(np.reshape(rows, (-1, 14)), posinf=0, neginf=0)
    characters["box"], characters["room"] = placed(table[:, :4], to_pixels), placed(table[:, 4:8], to_pixels)
    characters["origin"] = (table[:, 8:10] @ to_pixels[:, :2].T + to_pixels[:, 2]) @ (1, 1j)
    forward = table[:, 10:12] @ to_pixels[:, :2].T @ (1, 1j)
    characters["angle"], characters["size"] = np.angle(forward, deg=True).round(2) + 0.0, abs(forward)
    characters["font"], characters["owner"] = table[:, 12], table[:, 13]
    faces = np.unique(table[:, 12] + 1j * abs(forward).round(2), return_inverse=True)[1]
    largest = np.zeros(len(faces))
    np.maximum.at(largest, faces, (characters["room"][:, 2:] - characters["room"][:, :2]).max(1))
    characters["em"] = np.maximum(abs(forward), 0.7 * largest[faces]).clip(1e-3)
    return characters


def _mend_lines(characters: np.ndarray) -> None:
    """Takes back the new lines that PDFium infers between characters that stand side by side.

    It guesses one direction for a page. Where that is downward, as for a narrow table that a browser
    draws glyph by glyph, it ends a line at nearly every glyph.
    """
    angles, origins, partings = characters["angle"], level_origins(characters), characters["parting"][1:]
    ems = np.maximum(characters["em"][1:], characters["em"][:-1])
    ends, ink_ends = (level(characters[name], angles)[:-1, 2] for name in ("room", "box"))
    steps, between = np.diff(origins) / ems, (origins.real[1:] - ends) / ems
    is_digit = (characters["code"] >= ord("0")) & (characters["code"] <= ord("9"))
    # An index belongs to its word, but a figure off the baseline must not lengthen a number.
    is_level = np.abs(steps.imag) < np.where(is_digit[1:] & is_digit[:-1], 0.1, 0.5)
    # The room of a slanted character is wider than its advance.
    is_square = (np.abs(np.diff(angles)) < 1) & (np.abs((angles[1:] + 45) % 90 - 45) < 1)
    goes_on = (partings == NEW_LINE) & is_level & is_square & (steps.real > 0) & (between > -0.3)
    # So is that of one that overhangs, as an italic f does, which hides most of a space.
    widest = np.where(ink_ends > ends - 0.001 * ems, 0.05, WIDEST_KERN)
    partings[goes_on & (np.abs(steps.imag) < 0.1)] = GAP
    partings[goes_on & (between < widest)] = JOINED


def _squares(characters: np.ndarray) -> np.ndarray:
    """What an ideograph would fill of each one's room."""
    forward = characters["size"] * np.exp(1j * np.radians(characters["angle"]))
    corners = characters["origin"] + np.outer((-0.88j, 1 + 0.12j), forward)
    points, rooms = np.stack([corners.real, corners.imag], 2), characters["room"]
    return np.hstack([np.maximum(points.min(0), rooms[:, :2]), np.minimum(points.max(0), rooms[:, 2:])])


def _keep_only_clusters(objects: list[pdfium.PdfObject]) -> dict[int, np.ndarray]:
    """Drops each `ActualText` but those that spell a ligature or a shaped word, and gives their boxes.

    A longer one has no places for its letters, and may say what the page does not.
    """
    clusters = {}
    spans = [(number, *found) for number, item in enumerate(objects) if (found := _actual_text(item))]
    for _, group in groupby(spans, lambda span: _address(span[1])):
        (owner, mark, text), *others = group
        shaped = any(
            unicodedata.category(c)[0] == "M" or unicodedata.bidirectional(c) in ("R", "AL") for c in text
        )
        is_short = len(text) == 1 or (text.isalpha() and len(text) <= _LONGEST_LIGATURE)
        if (shaped or is_short) and text.isprintable() and " " not in text and max(text) < "\ufffd":
            boxes = np.array([bounds(objects[owner]), *(bounds(objects[span[0]]) for span in others)])
            clusters[owner] = np.append(boxes.min(0)[:2], boxes.max(0)[2:])
        else:
            pdfium_c.FPDFPageObjMark_RemoveParam(objects[owner], mark, _ACTUAL_TEXT)
    return clusters


def _actual_text(item: pdfium.PdfObject) -> tuple[Any, str] | None:
    for index in range(pdfium_c.FPDFPageObj_CountMarks(item)):
        mark, length = pdfium_c.FPDFPageObj_GetMark(item, index), ctypes.c_ulong()
        if pdfium_c.FPDFPageObjMark_GetParamBlobValue(mark, _ACTUAL_TEXT, None, 0, length):
            value = (ctypes.c_ubyte * length.value)()
            pdfium_c.FPDFPageObjMark_GetParamBlobValue(mark, _ACTUAL_TEXT, value, len(value), length)
            return mark, bytes(value).decode("utf-16" if value[:2] == [0xFE, 0xFF] else "latin-1", "replace")
    return None


def _has_foreign_font(item: pdfium.PdfObject) -> bool:
    return not pdfium_c.FPDFFont_GetIsEmbedded(pdfium_c.FPDFTextObj_GetFont(item)) and not is_set_invisible(
        item
    )


def _give_width(item: pdfium.PdfObject) -> None:
    """PDFium extracts nothing from an object without width. It allows for a stroke when it measures one."""
    left, _, right, _ = item.get_bounds()
    if right - left < 0.01:
        mode = pdfium_c.FPDFTextObj_GetTextRenderMode(item)
        pdfium_c.FPDFTextObj_SetTextRenderMode(item, pdfium_c.FPDF_TEXTRENDERMODE_STROKE)
        item.transform(pdfium.PdfMatrix())
        pdfium_c.FPDFTextObj_SetTextRenderMode(item, mode)


def _address(pointer: Any) -> int:
    return ctypes.addressof(pointer.contents) if pointer else 0
