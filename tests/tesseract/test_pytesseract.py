"""Every function of pytesseract, against the installed command."""

import sysconfig
from pathlib import Path

import pypdfium2 as pdfium
import pytesseract
import pytest
from lxml import etree
from pytesseract import Output

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _migrated(monkeypatch):
    command = Path(sysconfig.get_path("scripts"), "ocr-tf-tesseract")
    monkeypatch.setattr(pytesseract.pytesseract, "tesseract_cmd", str(command))


def test_version_and_languages():
    assert pytesseract.get_tesseract_version().major == 5
    assert {"eng", "deu", "rus", "chi_sim", "osd"} <= set(pytesseract.get_languages())


def test_string(letter, words):
    assert pytesseract.image_to_string(letter(), lang="eng+deu", config="--oem 1 --psm 6").split() == words


def test_data_keeps_quotes_and_signs_as_they_are(printed):
    image = printed('"Hello there" said @anna', size=32)
    data = pytesseract.image_to_data(image, output_type=Output.DICT)
    assert data["text"] == ["", "", "", "", '"Hello', 'there"', "said", "@anna"]
    assert data["level"] == [1, 2, 3, 4, 5, 5, 5, 5]
    frame = pytesseract.image_to_data(image, output_type=Output.DATAFRAME)
    assert list(frame[frame.conf > 0].text) == data["text"][4:]


def test_boxes_count_from_the_bottom(printed):
    image = printed("HELLO", size=40, margin=20)
    taller = printed("", margin=100)
    taller.paste(image)
    boxes = pytesseract.image_to_boxes(taller, output_type=Output.DICT)
    assert (boxes["char"], boxes["page"]) == (list("HELLO"), [0] * 5)
    assert boxes["left"] == sorted(boxes["left"])
    assert boxes["bottom"][0] == pytest.approx(taller.height - 58, abs=4)
    assert boxes["top"][0] == pytest.approx(taller.height - 29, abs=4)


def test_osd(letter):
    osd = pytesseract.image_to_osd(letter(90), output_type=Output.DICT)
    assert (osd["orientation"], osd["rotate"], osd["script"]) == (90, 270, "Latin")


def test_pdf_hocr_and_alto(letter, words):
    with pdfium.PdfDocument(pytesseract.image_to_pdf_or_hocr(letter())) as pdf:
        assert pdf[0].get_textpage().get_text_range().split() == words
    hocr = etree.fromstring(pytesseract.image_to_pdf_or_hocr(letter(), extension="hocr"))
    assert hocr.xpath("//*[@class='ocrx_word']/text()") == words
    alto = etree.fromstring(pytesseract.image_to_alto_xml(letter()))
    strings = alto.iter("{http://www.loc.gov/standards/alto/ns-v3#}String")
    assert [string.get("CONTENT") for string in strings] == words


def test_several_outputs_at_once(letter, words):
    text, pdf, boxes, hocr = pytesseract.run_and_get_multiple_output(letter(), ["txt", "pdf", "box", "hocr"])
    assert (text.split(), pdf[:5], b"ocrx_word" in hocr) == (words, b"%PDF-", True)
    assert "".join(row[0] for row in boxes.splitlines()) == "".join(words)
    assert pytesseract.run_and_get_output(letter(), "txt") == text


def test_a_language_that_cannot_be_read_raises(letter):
    with pytest.raises(pytesseract.TesseractError, match="no model reads the language 'ara'"):
        pytesseract.image_to_string(letter(), lang="ara")
