"""Results as the files that Tesseract writes, where those differ from `ocr_tf.formats`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, zip_longest
from typing import IO

from ocr_tf import __version__
from ocr_tf.formats.geometry import Box, bounding_box
from ocr_tf.formats.markup import DECLARATION, Element, element, serialise
from ocr_tf.layout import aligned_text
from ocr_tf.results import Page, Quad
from ocr_tf.tesseract.arguments import Variables
from ocr_tf.tesseract.orientation import Detection, skew

_ALTO_3 = b'<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">\n'
_LINE_END = 5
"""Pixels beyond a line, for the tab that ends it in a box file."""


def plain_text(page: Page, variables: Variables) -> str:
    if not page.blocks:
        return ""
    if variables.preserve_interword_spaces:
        return "\n\n".join(aligned_text(replace(page, blocks=(block,))) for block in page.blocks) + "\n"
    return page.text + "\n"


def character_boxes(page: Page) -> Iterator[str]:
    for character in (character for word in page.words for character in word.characters):
        yield f"{character.text} {_place(bounding_box(character.quad, page), page)}\n"


def lstm_boxes(page: Page) -> Iterator[str]:
    """Each character, space and closing tab has its whole line's box."""
    for line in page.lines:
        box = bounding_box(line.quad, page)
        place = _place(box._replace(right=box.right + _LINE_END), page)
        yield from (f"{character} {place}\n" for character in f"{line.text}\t")


def line_boxes(page: Page) -> Iterator[str]:
    for line in page.lines:
        box = bounding_box(line.quad, page)
        yield f"WordStr {_place(box, page)} #{line.text} \n"
        yield f"\t {_place(box._replace(left=box.right + 1, right=box.right + _LINE_END), page)}\n"


def _place(box: Box, page: Page) -> str:
    """Box files measure from the page's bottom left."""
    return f"{box.left} {page.height - box.bottom} {box.right} {page.height - box.top} {page.number - 1}"


def layout_text(detection: Detection) -> str:
    """The lines run left to right, and follow each other from the top down."""
    return (
        f"Orientation: {detection.degrees // 90}\n"
        "WritingDirection: 0\n"
        "TextlineOrder: 2\n"
        f"Deskew angle: {math.radians(skew(detection.page)):z.4f}\n"
    )


def osd_text(detection: Detection, index: int) -> str:
    return (
        f"Page number: {index}\n"
        f"Orientation in degrees: {detection.degrees}\n"
        f"Rotate: {-detection.degrees % 360}\n"
        f"Orientation confidence: {detection.orientation_confidence:.2f}\n"
        f"Script: {detection.script}\n"
        f"Script confidence: {detection.script_confidence:.2f}\n"
    )


def write_alto_3(pages: Sequence[Page], stream: IO[bytes]) -> None:
    """Code that was written for Tesseract's ALTO looks for its namespace, and for its nesting of blocks."""
    description, layout = element(None, "Description"), element(None, "Layout")
    element(description, "MeasurementUnit", "pixel")
    element(element(description, "sourceImageInformation"), "fileName", pages[0].source)
    step = element(element(description, "OCRProcessing", ID="OCR_0"), "ocrProcessingStep")
    element(element(step, "processingSoftware"), "softwareName", f"ocr-tf {__version__}")
    numbers = {kind: count() for kind in ("cblock", "block", "line", "string")}

    def placed(parent: Element, tag: str, kind: str, quad: Quad, **attributes: object) -> Element:
        box = bounding_box(quad, page)
        place = {"HPOS": box.left, "VPOS": box.top, "WIDTH": box.width, "HEIGHT": box.height}
        return element(parent, tag, ID=f"{kind}_{next(numbers[kind])}", **place, **attributes)

    for page in pages:
        size, index = {"WIDTH": page.width, "HEIGHT": page.height}, page.number - 1
        sheet = element(layout, "Page", **size, PHYSICAL_IMG_NR=index, ID=f"page_{index}")
        space = element(sheet, "PrintSpace", HPOS=0, VPOS=0, **size)
        for block in page.blocks:
            paragraph = placed(
                placed(space, "ComposedBlock", "cblock", block.quad), "TextBlock", "block", block.quad
            )
            for line in block.lines:
                row = placed(paragraph, "TextLine", "line", line.quad)
                for word, following in zip_longest(line.words, line.words[1:]):
                    placed(row, "String", "string", word.quad, WC=f"{word.confidence:.2f}", CONTENT=word.text)
                    if following:
                        box = bounding_box(word.quad, page)
                        gap = max(bounding_box(following.quad, page).left - box.right, 0)
                        element(row, "SP", WIDTH=gap, VPOS=box.top, HPOS=box.right)
    stream.write(DECLARATION + _ALTO_3 + serialise(description, 1) + serialise(layout, 1) + b"</alto>\n")
