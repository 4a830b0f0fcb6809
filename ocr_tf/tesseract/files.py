"""Results as the files that Tesseract writes, where those differ from `ocr_tf.formats`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, zip_longest
from typing import IO

from ocr_tf import __version__
from ocr_tf.formats.geometry import bounding_box
from ocr_tf.formats.markup import DECLARATION, Element, element, serialise
from ocr_tf.layout import aligned_text
from ocr_tf.results import Page, Quad
from ocr_tf.tesseract.arguments import Variables
from ocr_tf.tesseract.orientation import Detection

_ALTO_3 = b'<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">\n'


def plain_text(page: Page, variables: Variables) -> str:
    if not page.blocks:
        return ""
    if variables.preserve_interword_spaces:
        return "\n\n".join(aligned_text(replace(page, blocks=(block,))) for block in page.blocks) + "\n"
    return page.text + "\n"


def box_text(page: Page) -> str:
    """A character on each line, with its box measured from the page's bottom left."""
    rows = []
    for character in (character for word in page.words for character in word.characters):
        left, top, right, bottom = bounding_box(character.quad, page)
        rows.append(
            f"{character.text} {left} {page.height - bottom} {right} {page.height - top} {page.number - 1}\n"
        )
    return "".join(rows)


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
