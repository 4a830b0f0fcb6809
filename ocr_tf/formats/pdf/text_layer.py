"""The invisible text of one page."""

import math
import zlib
from collections.abc import Iterator
from statistics import fmean, median

import pikepdf
from pikepdf import Matrix, Name

from ocr_tf.formats.geometry import direction
from ocr_tf.formats.pdf.font import ADVANCE, ASCENT, DESCENT, EM, InvisibleFont
from ocr_tf.results import Line, Page

_INVISIBLE = 3
# Text extractors break a word whose baseline slopes, so slightly skewed words are set level.
_MAX_LEVELLED_DEGREES = 10
_SAME_BASELINE = 0.4
_SPACE_WIDTH = 0.2


def add_text_layer(
    pdf: pikepdf.Pdf, sheet: pikepdf.Page, page: Page, font: InvisibleFont, place: Matrix
) -> None:
    """`place` maps the pixels of `page` to the coordinates of `sheet`."""
    if not page.words:
        return
    # A name that no existing resource has, and the same on pages that share their resources.
    name = sheet.add_resource(font.dictionary, Name.Font, Name(f"/OcrTf{font.dictionary.objgen[0]}"))
    operators = [f"q {place.encode().decode()} cm BT {_INVISIBLE} Tr"]
    for line in page.lines:
        operators.extend(_set_line(line, font, name))
    content = zlib.compress("\n".join([*operators, "ET Q\n"]).encode())
    # In front, where no state that the page's own content leaves behind can displace it.
    sheet.contents_add(pdf.make_stream(content, Filter=Name.FlateDecode), prepend=True)


def _set_line(line: Line, font: InvisibleFont, font_name: Name) -> Iterator[str]:
    degrees = direction(line.quad)
    if abs(skew := (degrees + 45) % 90 - 45) <= _MAX_LEVELLED_DEGREES:
        degrees -= skew
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    size = max(1.0, *(math.dist(word.quad[0], word.quad[3]) for word in line.words))
    yield f"{font_name} {size:.2f} Tf"

    starts = [fmean(x * cos + y * sin for x, y in word.quad[::3]) for word in line.words]
    middles = [fmean(y * cos - x * sin for x, y in word.quad) for word in line.words]
    middle = median(middles)
    for word, start, next_start, own_middle in zip(
        line.words, starts, [*starts[1:], math.inf], middles, strict=True
    ):
        end = fmean(x * cos + y * sin for x, y in word.quad[1:3])
        # Poppler joins words whose boxes touch, space or no space.
        end = max(min(end, next_start - _SPACE_WIDTH * size), (start + end) / 2)
        if abs(own_middle - middle) > _SAME_BASELINE * size:
            middle = own_middle
        baseline = middle + size * (ASCENT + DESCENT) / 2 / EM
        x, y = start * cos - baseline * sin, start * sin + baseline * cos
        stretch = 100 * max(end - start, 1) / (max(len(word.text), 1) * size * ADVANCE / EM)
        # Pixels count downwards, so the text is flipped here and flipped back by the page's matrix.
        yield f"{cos:.5f} {sin:.5f} {sin:.5f} {-cos:.5f} {x:.2f} {y:.2f} Tm"
        yield f"{stretch:.2f} Tz {font.encode(word.text)} Tj"
        yield f"{100 * _SPACE_WIDTH * EM / ADVANCE:.0f} Tz {font.encode(' ')} Tj"
