"""A font that draws nothing and holds any character."""

import io
import zlib

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Dictionary, Name, Pdf, String

EM, ADVANCE, ASCENT, DESCENT = 1000, 500, 800, -200
_NAME = "OcrTfInvisible"
_MAX_CMAP_SECTION = 100


class InvisibleFont:
    """Gives each character a code as it is first used. All codes share one glyph."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._codes: dict[str, str] = {}
        self.dictionary = pdf.make_indirect(
            Dictionary(
                Type=Name.Font, Subtype=Name.Type0, BaseFont=Name(f"/{_NAME}"), Encoding=Name("/Identity-H")
            )
        )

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
