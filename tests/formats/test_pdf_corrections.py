import io
from dataclasses import replace

import pikepdf
import pypdfium2 as pdfium
from pikepdf import Dictionary, Name
from PIL import Image

from ocr_tf.formats.pdf import write_pdf

STAMP = b"BT /F 17 Tf 100 384 Td (COPY) Tj ET"
CLASH = "scan.png, page 1: warning: the PDF's own text cannot be changed, and stays under these corrections: "


def corrected(page, corrections, content, under_the_scan=False):
    """The text of a blank scan with `content` once the page is written to it, and the warnings."""
    scan, original, result, warnings = io.BytesIO(), io.BytesIO(), io.BytesIO(), []
    Image.new("RGB", (600, 600), "white").save(scan, "PDF")
    with pikepdf.open(scan) as pdf:
        font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
        pdf.pages[0].add_resource(font, Name.Font, Name.F)
        pdf.pages[0].contents_add(content, prepend=under_the_scan)
        pdf.save(original)
    write_pdf([page], result, original.getvalue(), True, warnings.append, {1: corrections})
    with pdfium.PdfDocument(result.getvalue()) as pdf:
        return pdf[0].get_textpage().get_text_range(), warnings


def test_a_correction_that_agrees_with_the_visible_text_needs_nothing(make_page):
    page = make_page("COPY")
    assert corrected(page, page.words, STAMP) == ("COPY", [])


def test_a_correction_replaces_text_under_the_scan(make_page):
    page = make_page("Kept letter")
    text, warnings = corrected(page, page.words, STAMP, under_the_scan=True)
    assert (text.split(), warnings) == (["Kept", "letter"], [])


def test_a_correction_on_the_pdfs_own_text_is_added_with_a_warning(make_page):
    page = make_page("Kept letter")
    text, warnings = corrected(page, page.words, STAMP)
    assert sorted(text.split()) == ["COPY", "Kept", "letter"]
    assert warnings == [f"{CLASH}“Kept”"]


def test_a_correction_does_not_run_on_from_the_text_under_it(make_page):
    page = make_page("7")
    text, _ = corrected(page, page.words, b"BT /F 20 Tf 99 384 Td (1) Tj ET")
    assert sorted(text.split()) == ["1", "7"]


def test_a_deletion_on_visible_text_is_warned_of_unless_the_word_is_back(make_page):
    deletion = replace(make_page("COPY").words[0], text="")
    assert corrected(make_page(""), [deletion], STAMP) == ("COPY", [f"{CLASH}a deleted word"])
    assert corrected(make_page("COPY"), [deletion], STAMP) == ("COPY", [])


def test_deleting_every_word_removes_an_earlier_layer(make_page):
    deletion = replace(make_page("COPY").words[0], text="")
    assert corrected(make_page(""), [deletion], b"3 Tr " + STAMP) == ("", [])
