"""The text that a PDF page already has: which words it lacks, and taking out an earlier invisible layer."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Matrix, Name, Operator

from ocr_tf.formats.geometry import direction
from ocr_tf.formats.pdf.text_layer import INVISIBLE
from ocr_tf.images.pdf import DEEPEST_FORM, Glyph
from ocr_tf.results import Block, Line, Page, Word

_LARGEST_GLYPH = 3
"""In line heights. A larger one belongs to a watermark across the line, and stands for none of its words."""
_SHOWING = ("Tj", "TJ", "'", '"')
_POSITIONING = ("Td", "TD", "Tm", "T*", "'", '"', "BT", "ET")

_Instructions = list[ContentStreamInstruction | pikepdf.ContentStreamInlineImage]


def lacking_words(page: Page, sheet: pikepdf.Page, glyphs: Sequence[Glyph], place: Matrix) -> Page:
    """`page` without the words that `sheet` has as text, or as a field's value, which may yet be changed.

    Places are compared and not spellings, since a misread word would otherwise be added to the true one.
    """
    to_pixels = place.inverse()
    centres, sizes = _in_pixels(glyphs, to_pixels)
    fields = [(to_pixels.transform(box), value) for box, value in _filled_fields(sheet)]

    def lacking(line: Line) -> Line:
        height = max(math.dist(word.quad[0], word.quad[3]) for word in line.words)
        near = centres[sizes < _LARGEST_GLYPH * height]
        return Line(tuple(w for w in line.words if not (_is_set(w, near, height) or _is_value(w, fields))))

    lines = tuple(rest for line in page.lines if line.words and (rest := lacking(line)).words)
    return replace(page, blocks=(Block(lines),) if lines else ())


def words_on_text(words: Sequence[Word], glyphs: Sequence[Glyph], place: Matrix) -> list[Word]:
    """Those that lie on so much as one glyph."""
    if not words:
        return []
    centres, sizes = _in_pixels(glyphs, place.inverse())

    def is_on_text(word: Word) -> bool:
        height = math.dist(word.quad[0], word.quad[3])
        return _glyphs_under(word, centres[sizes < _LARGEST_GLYPH * height], height) > 0

    return list(filter(is_on_text, words))


def _in_pixels(glyphs: Sequence[Glyph], to_pixels: Matrix) -> tuple[np.ndarray, np.ndarray]:
    centres = np.reshape([to_pixels.transform(glyph.centre) for glyph in glyphs], (-1, 2))
    return centres, np.array([glyph.size for glyph in glyphs]) * math.hypot(to_pixels.a, to_pixels.b)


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


def remove_invisible_text(pdf: pikepdf.Pdf, sheet: pikepdf.Page) -> None:
    """From the page and the forms that it draws. Other pages may share those, so they are copied."""
    copies: dict[tuple[tuple[int, int], bool], pikepdf.Stream | None] = {}

    def cleaned(
        content: pikepdf.Object, resources: pikepdf.Object, invisible: bool, depth: int
    ) -> tuple[bytes, Dictionary] | None:
        """New content and its resources, or None if there is nothing to remove."""
        old = pikepdf.parse_content_stream(content)
        modes = _invisibility(old, invisible)
        forms = Dictionary(dict(resources.get("/XObject", Dictionary()).items()))
        redrawn = list(old)
        for index, instruction in enumerate(old):
            if str(instruction.operator) == "Do" and instruction.operands and depth < DEEPEST_FORM:
                form = forms.get(str(instruction.operands[0]))
                if (copy := cleaned_form(form, resources, modes[index], depth)) is not None:
                    name = Name(f"/OcrTfForm{copy.objgen[0]}")
                    forms[name], redrawn[index] = copy, ContentStreamInstruction([name], Operator("Do"))
        new = _without_invisible_strings(redrawn, modes)
        if len(new) == len(old) and all(a is b for a, b in zip(new, old, strict=True)):
            return None
        return pikepdf.unparse_content_stream(new), Dictionary({**dict(resources.items()), "/XObject": forms})

    def cleaned_form(
        form: pikepdf.Object | None, outer: pikepdf.Object, invisible: bool, depth: int
    ) -> pikepdf.Stream | None:
        if not isinstance(form, pikepdf.Stream) or form.get("/Subtype") != Name.Form:
            return None
        if (key := (form.objgen, invisible)) not in copies:
            copies[key] = None  # A form may draw itself.
            if result := cleaned(form, form.get("/Resources", outer), invisible, depth + 1):
                entries = {k: v for k, v in form.items() if k not in ("/Length", "/Filter", "/DecodeParms")}
                copies[key] = pdf.make_stream(result[0], {**entries, "/Resources": result[1]})
        return copies[key]

    if result := cleaned(sheet.obj, sheet.resources, False, 0):
        sheet.obj.Contents, sheet.obj.Resources = pdf.make_stream(result[0]), result[1]
        sheet.remove_unreferenced_resources()


def _invisibility(instructions: _Instructions, invisible: bool) -> list[bool]:
    """Whether text is invisible at each instruction."""
    saved, modes = [], []
    for instruction in instructions:
        match str(instruction.operator):
            case "q":
                saved.append(invisible)
            case "Q" if saved:
                invisible = saved.pop()
            case "Tr":
                invisible = list(instruction.operands) == [INVISIBLE]
        modes.append(invisible)
    return modes


def _without_invisible_strings(instructions: _Instructions, modes: list[bool]) -> _Instructions:
    """A string stays if visible text runs on from its end, as that would otherwise move."""
    backwards: _Instructions = []
    leads_to_visible = False
    for instruction, invisible in zip(reversed(instructions), reversed(modes), strict=True):
        operator = str(instruction.operator)
        if operator in _SHOWING and invisible and not leads_to_visible:
            if operator in _POSITIONING:  # These two also move to the next line.
                operands = [*list(instruction.operands)[:-1], pikepdf.String("")]
                backwards.append(ContentStreamInstruction(operands, instruction.operator))
        else:
            backwards.append(instruction)
            leads_to_visible |= operator in _SHOWING
        leads_to_visible &= operator not in _POSITIONING
    return backwards[::-1]
