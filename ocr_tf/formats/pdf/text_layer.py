"""The invisible text of one page, in a font that draws nothing and holds any character."""

import io
import math
import zlib
from collections.abc import Iterator
from statistics import fmean, median

import pikepdf
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Dictionary, Matrix, Name, Pdf, String

from ocr_tf.formats.geometry import direction
from ocr_tf.results import Line, Page

EM, ADVANCE, ASCENT, DESCENT = 1000, 500, 800, -200
_NAME = "OcrTfInvisible"
_MAX_CMAP_SECTION = 100

INVISIBLE = 3
"""The text rendering mode."""
# Text extractors break a word whose baseline slopes, so slightly skewed words are set level.
_MAX_LEVELLED_DEGREES = 10
_SAME_BASELINE = 0.4
_SPACE_WIDTH = 0.2


class InvisibleFont:
    """Gives each character a code as it is first used. All codes share one glyph."""

    def __init__(self, pdf: Pdf, name: str | None = None) -> None:
        self._pdf = pdf
        self._codes: dict[str, str] = {}
        self.dictionary = pdf.make_indirect(
            Dictionary(
                Type=Name.Font, Subtype=Name.Type0, BaseFont=Name(f"/{_NAME}"), Encoding=Name("/Identity-H")
            )
        )
        # By default a name that no existing resource has, and the same on pages that share their resources.
        self.name = Name(name or f"/OcrTf{self.dictionary.objgen[0]}")

    def encode(self, text: str) -> str:
        """`text` as a PDF string in hexadecimal."""
        codes = (self._codes.setdefault(character, f"{len(self._codes) + 1:04X}") for character in text)
        return f"<{''.join(codes)}>"

    def embed(self) -> None:
        """Complete the font, once all text is encoded."""
        program = _font_program()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=self.dictionary.BaseFont,
            Flags=4,
            FontBBox=[0, DESCENT, ADVANCE, ASCENT],
            ItalicAngle=0,
            Ascent=ASCENT,
            Descent=DESCENT,
            CapHeight=ASCENT,
            StemV=80,
            FontFile2=self._pdf.make_stream(
                zlib.compress(program), Filter=Name.FlateDecode, Length1=len(program)
            ),
        )
        descendant = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=self.dictionary.BaseFont,
            CIDSystemInfo=Dictionary(Registry=String("Adobe"), Ordering=String("Identity"), Supplement=0),
            FontDescriptor=self._pdf.make_indirect(descriptor),
            DW=ADVANCE,
            CIDToGIDMap=self._pdf.make_stream(b"\0\0" + b"\0\1" * len(self._codes)),
        )
        self.dictionary.DescendantFonts = [self._pdf.make_indirect(descendant)]
        self.dictionary.ToUnicode = self._pdf.make_stream(self._unicode_map().encode())

    def _unicode_map(self) -> str:
        pairs = [
            f"<{code}> <{text.encode('utf-16-be', 'replace').hex()}>" for text, code in self._codes.items()
        ]
        sections = [pairs[i : i + _MAX_CMAP_SECTION] for i in range(0, len(pairs), _MAX_CMAP_SECTION)]
        return "\n".join(
            [
                "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
                "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
                "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
                "1 begincodespacerange <0000> <FFFF> endcodespacerange",
                *("\n".join([f"{len(section)} beginbfchar", *section, "endbfchar"]) for section in sections),
                "endcmap CMapName currentdict /CMap defineresource pop end end",
            ]
        )


def _font_program() -> bytes:
    # A diagonal without area: viewers take the selection's size from it, and have nothing to fill.
    pen = TTGlyphPen(None)
    pen.moveTo((0, DESCENT))
    pen.lineTo((ADVANCE, ASCENT))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "blank": pen.glyph()}

    builder = FontBuilder(EM, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(" "): "blank"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (ADVANCE, 0)))
    builder.setupHorizontalHeader(ascent=ASCENT, descent=DESCENT)
    builder.setupNameTable({"familyName": _NAME, "styleName": "Regular", "psName": _NAME})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    program = io.BytesIO()
    builder.save(program)
    return program.getvalue()


def add_text_layer(
    pdf: pikepdf.Pdf, sheet: pikepdf.Page, page: Page, font: InvisibleFont, place: Matrix
) -> None:
    """`place` maps the pixels of `page` to the coordinates of `sheet`."""
    if not page.words:
        return
    sheet.add_resource(font.dictionary, Name.Font, font.name)
    operators = [f"q {place.encode().decode()} cm BT {INVISIBLE} Tr"]
    for line in page.lines:
        operators.extend(_set_line(line, font))
    content = zlib.compress("\n".join([*operators, "ET Q\n"]).encode())
    # In front, where no state that the page's own content leaves behind can displace it.
    sheet.contents_add(pdf.make_stream(content, Filter=Name.FlateDecode), prepend=True)


def _set_line(line: Line, font: InvisibleFont) -> Iterator[str]:
    degrees = direction(line.quad)
    if abs(skew := (degrees + 45) % 90 - 45) <= _MAX_LEVELLED_DEGREES:
        degrees -= skew
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    size = max(1.0, *(math.dist(word.quad[0], word.quad[3]) for word in line.words))
    yield f"{font.name} {size:.2f} Tf"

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
