"""What a PDF's page is taken to show as text. No model is needed for that."""

import io

import pikepdf
import pypdfium2 as pdfium
import pytest
from pikepdf import Dictionary, Name

from ocr_tf import InputError
from ocr_tf.images import open_pages

HELVETICA = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
# In Courier at 10 points, character n takes the 6 points from 20 + 6n.
LINE = "BT /C 10 Tf 20 100 Td (Pay 91250 now, Ann) Tj ET "


def pdf(content, edit=lambda document, page: None, **saving):
    document = pikepdf.new()
    page = document.add_blank_page(page_size=(300, 200))
    layer = document.make_indirect(Dictionary(Type=Name.OCG, Name="notes"))
    document.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(OFF=[layer]))
    song = Dictionary(Type=Name.Font, Subtype=Name.CIDFontType0, BaseFont=Name("/STSong-Light"))
    song.CIDSystemInfo = Dictionary(Registry="Adobe", Ordering="GB1", Supplement=2)
    song.FontDescriptor = Dictionary(FontName=song.BaseFont, Flags=6, Ascent=880, Descent=-120)
    fonts = {"/F": HELVETICA, "/C": {**HELVETICA, "/BaseFont": Name.Courier}}
    for way in "HV":
        encoding = {"/Encoding": Name(f"/UniGB-UCS2-{way}"), "/DescendantFonts": [song]}
        fonts[f"/{way}"] = {**HELVETICA, "/Subtype": Name.Type0, "/BaseFont": song.BaseFont, **encoding}
    page.Resources = Dictionary(Font=fonts, Properties={"/L": layer}, ExtGState={"/Clear": {"/ca": 0}})
    page.Contents = document.make_stream(content.encode("latin-1"))
    edit(document, page)
    document.save(stream := io.BytesIO(), **saving)
    return stream.getvalue()


def text(data, **options):
    (page,) = open_pages(data, pdf_text="use", **options)
    return " ".join("?" if w.in_doubt else f"~{w.text}~" if w.struck_out else w.text for w in page.text.words)


def annotated(**entries):
    return lambda document, page: setattr(
        page, "Annots", [document.make_indirect(Dictionary(F=4, **entries))]
    )


@pytest.mark.parametrize("turn", [0, 90])
@pytest.mark.parametrize(
    ("content", "shown"),
    [
        (LINE, "Pay 91250 now, Ann"),
        (LINE + "1 g 44 97 6 12 re f", "Pay 1250 now, Ann"),
        (LINE + "79 97 19 12 re f", "Pay 91250 , Ann"),
        (LINE + "1 g 44 103 6 12 re f", "Pay ? now, Ann"),
        ("0 0 101.5 200 re W n " + LINE.replace(",", "m"), "Pay 91250 ?"),
        ("0 0 74 200 re W n " + LINE, "Pay 91250"),
        (LINE + "43 97 32 12 re f 1 g BT /F 8 Tf 46 100 Td (\\(b\\)\\(6\\)) Tj ET", "Pay now, Ann (b)(6)"),
        (LINE + "43 97 32 12 re f 0.8 g BT /F 150 Tf 35 60 Td (l) Tj ET", "Pay now, Ann l"),
        (LINE + "BT /C 10 Tf 20.3 100 Td (Pay 91250 now, Ann) Tj ET", "Pay 91250 now, Ann"),
        ("BT /C 10 Tf 20 100 Td (Pay ) Tj 1 g (9) Tj 0 g (1250) Tj ET", "Pay 1250"),
        ("BT /C 10 Tf 20 100 Td (Pay 12) Tj 1 g /C 0.2 Tf (x) Tj 0 g /C 10 Tf (50) Tj ET", "Pay 1250"),
        ("BT /F 10 Tf 20 100 Td (a: b = c; - d.) Tj ET", "a: b = c; - d."),
        ("BT /F 30 Tf .7 .7 -.7 .7 60 20 Tm (DRAFT) Tj ET", "DRAFT"),
    ],
)
def test_text_shows_character_by_character(content, shown, turn):
    data = pdf(content, lambda document, page: setattr(page, "Rotate", turn))
    assert sorted(text(data).split()) == sorted(shown.split())


@pytest.mark.parametrize("setting", ["1 g", "/Clear gs", "7 Tr", "3 Tr", "/OC /L BDC", "0 0 1 1 re W n"])
def test_hidden_text_is_not_taken_even_on_a_rule(setting):
    hidden = f"20 52 m 200 52 l S {setting} BT /F 10 Tf 20 50 Td (secret) Tj ET"
    assert text(pdf(LINE + hidden)).rstrip(" ?") == "Pay 91250 now, Ann"


def test_an_annotation_covers_text():
    box = annotated(Subtype=Name.Square, Rect=[42, 96, 76, 110], IC=[0, 0, 0])
    assert text(pdf(LINE, box)) == "Pay now, Ann"


def test_a_figure_that_is_typed_anew_in_its_place_is_not_pieced_together():
    retyped = "BT /C 10 Tf 20 100 Td (1250) Tj ET 1 g 19 97 26 12 re f 0 g BT /C 10 Tf 20 100 Td (1350) Tj ET"
    assert set(text(pdf(retyped)).split()) <= {"?", "1350"}


@pytest.mark.parametrize(
    ("drawing", "shown"),
    [
        ("44 102.5 30 .6 re f", "Pay ~91250~ now, Ann"),
        (".5 w 1 0 0 RG 20 103 m 98 103 l S", "~Pay~ ~91250~ ~now,~ Ann"),
        ("44 102.5 12 .6 re f", "Pay ~91~ 250 now, Ann"),
        ("44 98.5 30 .6 re f", "Pay 91250 now, Ann"),
        ("44 108 30 .6 re f", "Pay 91250 now, Ann"),
        ("0 102.5 300 .6 re f", "Pay 91250 now, Ann"),
        ("/OC /L BDC 44 102.5 30 .6 re f EMC", "Pay 91250 now, Ann"),
    ],
)
def test_only_a_line_through_words_strikes_them_out(drawing, shown):
    assert text(pdf(LINE + drawing)) == shown


def test_a_strike_out_annotation():
    mark = annotated(
        Subtype=Name.StrikeOut, Rect=[44, 97, 74, 109], QuadPoints=[44, 109, 74, 109, 44, 97, 74, 97]
    )
    assert text(pdf(LINE, mark)) == "Pay ~91250~ now, Ann"


def test_a_minus_within_a_strike_stays():
    assert text(pdf("BT /F 10 Tf 20 100 Td (-45) Tj ET 20 102 15 1.4 re f")) == "~-45~"


@pytest.mark.parametrize(
    ("content", "shown"),
    [
        ("[(r) -140 (e) -140 (t) -140 (u) -140 (r) -140 (n) -800 (2) -130 (5) -130 (6)] TJ", "return 256"),
        ("[(R) -300 (E) -300 (P) -280 (O) -300 (R) -300 (T) -900 (now)] TJ", "REPORT now"),
        ("[(is) -250 (a) -250 (b) -250 (c) -250 (or) -250 (1) -250 (2) -250 (3)] TJ", "is a b c or 1 2 3"),
        (".4 Tc [(one) -250 (of) -250 (a) -250 (kind)] TJ", "one of a kind"),
        ("/C 10 Tf [(top) -440 (row)] TJ ET 38.7 100 3 .4 re f BT", "top_row"),
        ("/Span <</ActualText (a secret)>> BDC (Pay) Tj 0 -14 Td (now) Tj EMC", "Pay now"),
        ("(o) Tj /Span <</ActualText (ffi)>> BDC (M) Tj EMC (ce) Tj", "office"),
    ],
)
def test_words_are_spelt_as_they_are_seen(content, shown):
    assert text(pdf(f"BT /F 10 Tf 20 100 Td {content} ET")) == shown


@pytest.mark.parametrize("turn", [0, 90])
def test_glyphs_drawn_one_by_one_form_words_where_pdfium_takes_the_page_for_columns(turn):
    rows = ["01.03.2026 Rent 2.008,94 -", "a well-fed 7 8"] * 8
    content = "".join(
        f"BT /C 10 Tf {20 + 6 * n + 90 * (n > 10)} {180 - 8 * row} Td ({letter}) Tj ET "
        for row, line in enumerate(rows)
        for n, letter in enumerate(line)
    )
    assert pdfium.PdfDocument(pdf(content))[0].get_textpage().get_text_range().count("\n") > 5 * len(rows)
    data = pdf(content, lambda document, page: setattr(page, "Rotate", turn))
    assert sorted(text(data).split()) == sorted(" ".join(rows).split())


@pytest.mark.parametrize(
    ("before", "size", "rise", "after", "shown"),
    [
        ("25 m", 8, 4, "2", "25 m², so"),
        ("3 s", 7, 4, "-1", "3 s⁻¹, so"),
        ("1,500", 8, 4.5, "1", "1,500¹, so"),
        ("CO", 7, -2, "2", "CO2, so"),
        ("A", 7, 0, "4", "A4, so"),
        ("A", 10, 3, "4", "A4, so"),
    ],
)
def test_only_a_raised_smaller_figure_is_a_superscript(before, size, rise, after, shown):
    figure = f"/F {size} Tf {rise} Ts ({after}) Tj /F 10 Tf 0 Ts"
    assert text(pdf(f"BT /F 10 Tf 20 100 Td ({before}) Tj {figure} (, so) Tj ET")) == shown


@pytest.mark.parametrize(("font", "angle", "cover"), [("H", 0, "128 140 29 30"), ("V", 90, "90 94 20 28")])
def test_chinese_is_taken_in_its_direction_whether_or_not_a_font_can_draw_it(font, angle, cover):
    content = f"BT /{font} 14 Tf 100 150 Td <{'今天下雨'.encode('utf-16-be').hex()}> Tj ET "
    (word,) = next(open_pages(pdf(content), pdf_text="use")).text.words
    assert (word.text, word.angle) == ("今天下雨", angle)
    assert text(pdf(f"{content} 1 g {cover} re f")) == "今天"
    (page,) = open_pages(pdf(content))
    assert page.pixels.min() < 128 or page.text.words[0].text == "今天下雨"


@pytest.mark.parametrize("drawn", ["(abc) Tj", "/ReversedChars BMC (a) Tj 6 0 Td (b) Tj 6 0 Td (c) Tj EMC"])
def test_hebrew_is_spelt_from_the_right(drawn):
    def remap(document, page):
        ranges = (
            b"1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfrange <61> <63> <05d0> endbfrange"
        )
        page.Resources.Font.C.ToUnicode = document.make_stream(ranges)

    assert text(pdf(f"BT /C 10 Tf 20 100 Td {drawn} ET", remap)) == "\u05d2\u05d1\u05d0"


@pytest.mark.parametrize("streams", [pikepdf.ObjectStreamMode.disable, pikepdf.ObjectStreamMode.generate])
def test_a_user_unit_scales_the_page(streams):
    data = pdf(LINE, lambda document, page: setattr(page, "UserUnit", 2.5), object_stream_mode=streams)
    assert next(open_pages(data, dpi=72)).pixels.shape == (500, 750, 3)


@pytest.mark.parametrize("has_appearance", [False, True])
@pytest.mark.parametrize("form", ["none", "static XFA"])
def test_a_filled_field_is_drawn(form, has_appearance):
    def fill(document, page):
        annotated(Subtype=Name.Widget, FT=Name.Tx, T="n", V="Ann", DA="/F 12 Tf 0 g", Rect=[9, 9, 99, 29])(
            document, page
        )
        if has_appearance:
            page.Annots[0].AP = Dictionary(N=document.make_stream(b"2 2 9 9 re f", BBox=[0, 0, 90, 20]))
        if form != "none":
            document.Root.AcroForm = Dictionary(Fields=page.Annots, XFA=document.make_stream(b"<xdp/>"))

    assert next(open_pages(pdf("", fill), dpi=72)).pixels.min() < 128


def test_a_dynamic_form_is_refused_and_not_taken_for_its_placeholder():
    def make_dynamic(document, page):
        document.Root.AcroForm = Dictionary(Fields=[], XFA=document.make_stream(b"<xdp/>"))
        document.Root.NeedsRendering = True

    with pytest.raises(InputError, match="dynamic XFA"):
        text(pdf(LINE, make_dynamic))


def test_a_password_does_not_shut_out_a_file_that_needs_none():
    for user in ("", "open"):
        data = pdf(LINE, encryption=pikepdf.Encryption(user=user, owner="other"))
        assert text(data, password="open") == "Pay 91250 now, Ann"
