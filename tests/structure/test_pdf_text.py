import io
import os
import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from markdown_it import MarkdownIt
from matplotlib import rc_context
from matplotlib.figure import Figure

from ocr_tf import InputError
from ocr_tf.formats import load_json, write
from ocr_tf.formats.tables import rows_of, whole_tables
from ocr_tf.images import open_pages
from ocr_tf.options import ReadOptions

pytestmark = pytest.mark.slow

OWN = "The harbour office opens at seven"
MANUAL = Path("/usr/share/doc/libtasn1-doc/libtasn1.pdf")


def shown(text, y=150, font="F", setting=""):
    return f"q BT /{font} 14 Tf {setting} 20 {y} Td ({text}) Tj ET Q "


def pdf(content, picture=None, **attributes):
    """`F` is a sound font, and `G` one that gives each small letter the meaning of the next."""
    document = pikepdf.new()
    page = document.add_blank_page(page_size=(300, 200))
    font = {"/Type": pikepdf.Name.Font, "/Subtype": pikepdf.Name.Type1, "/BaseFont": pikepdf.Name.Helvetica}
    shifted = b"1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfrange <61> <79> <0062> endbfrange"
    garbled = {**font, "/BaseFont": pikepdf.Name("/Times-Roman"), "/ToUnicode": document.make_stream(shifted)}
    page.Resources = pikepdf.Dictionary(Font={"/F": font, "/G": garbled})
    if picture:
        image = document.make_stream(picture.tobytes(), Width=picture.width, Height=picture.height)
        image.Subtype, image.ColorSpace, image.BitsPerComponent = (
            pikepdf.Name.Image,
            pikepdf.Name.DeviceRGB,
            8,
        )
        page.Resources.XObject = pikepdf.Dictionary(P=image)
    page.Contents = document.make_stream(content.encode("latin-1"))
    for name, value in attributes.items():
        page[f"/{name}"] = value
    document.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_own_text_lies_where_its_pixels_do(reader, turn):
    content = pdf(shown(OWN), Rotate=turn, CropBox=[10, 60, 290, 190])
    own, read = (reader.read(content, pdf_text=way).pages[0] for way in ("use", "ignore"))
    assert (own.text, own.angle % 360, own.warnings) == (OWN, turn, ())
    assert np.abs(np.subtract([w.quad for w in own.words], [w.quad for w in read.words])).max() < 12


def test_sound_text_is_not_read(reader, monkeypatch):
    monkeypatch.delattr(type(reader._predictor), "read")
    assert reader.read(pdf(shown("Il1 O0 " + OWN)), pdf_text="use").text == "Il1 O0 " + OWN


def test_a_garbled_font_is_read_from_its_pixels(reader):
    content = pdf(shown(OWN) + shown("closed during winter storms", 100, "G"))
    assert "dmptfe" in [word.text for word in next(open_pages(content, pdf_text="use")).text.words]
    assert reader.read(content, pdf_text="use").text.split() == f"{OWN} closed during winter storms".split()


@pytest.mark.parametrize(
    "hidden",
    [
        shown("secret words", 100, setting="3 Tr"),
        shown("secret words", 100, setting="1 g"),
        shown("secret words", 100) + "15 92 120 24 re f ",
        shown("secret words", 400),
    ],
)
def test_text_that_does_not_show_is_left_out(reader, hidden):
    assert reader.read(pdf(shown(OWN) + hidden), pdf_text="use").text == OWN


def test_of_words_typed_over_others_the_upper_are_read(reader):
    content = (
        shown(OWN) + shown("Total 4800", 100) + "1 g 15 92 120 24 re f 0 g " + shown("Total 2350", 100.5)
    )
    assert reader.read(pdf(content), pdf_text="use").text.split() == f"{OWN} Total 2350".split()


@pytest.mark.parametrize(
    "layer", ["", shown("wrong earlier reading", 70), shown("wrong", 70, setting="3 Tr")]
)
def test_a_picture_is_read_whatever_lies_under_it(reader, printed, layer):
    content = pdf(shown(OWN) + layer + "q 220 0 0 50 10 50 cm /P Do Q", printed("Closed during winter", 40))
    assert reader.read(content, pdf_text="use").text.split() == f"{OWN} Closed during winter".split()


def test_a_picture_in_an_unread_script_is_warned_of(reader, printed):
    picture = printed("Closed during winter\nהרכבת יוצאת בשמונה בבוקר", 40)
    (page,) = reader.read(pdf(shown(OWN) + "q 280 0 0 70 10 40 cm /P Do Q", picture), pdf_text="use").pages
    assert page.text.split() == f"{OWN} Closed during winter".split()
    assert [warning.kind for warning in page.warnings] == ["unreadable_line"]


def test_a_partly_covered_figure_is_read_from_its_pixels(reader):
    content = pdf(shown(OWN) + shown("Total 91250", 100) + "1 g 55 95 6 20 re f")
    words = reader.read(content, pdf_text="use").pages[0].words
    assert words[-1].text.endswith("1250") and words[-1].text != "91250"


def test_struck_out_words_are_marked_and_load_back(reader):
    document = reader.read(pdf(shown(OWN) + shown("4800 2350", 100) + "20 104 31 .8 re f"), pdf_text="use")
    write(document, stream := io.BytesIO(), "json")
    (page,) = load_json(io.BytesIO(stream.getvalue())).pages
    assert [word.text for word in page.words if word.struck_out] == ["4800"]


@pytest.mark.parametrize("output", ["out.md", "out.pdf"])
def test_the_command_takes_a_password_from_the_environment(tmp_path, output):
    with pikepdf.open(io.BytesIO(pdf(shown(OWN)))) as document:
        document.save(tmp_path / "a.pdf", encryption=pikepdf.Encryption(user="open", owner="other"))
    command = [sys.executable, "-m", "ocr_tf", "read", "a.pdf", "--output", output]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "OCR_TF_PASSWORD": "open"}, check=True)
    assert (OWN.encode() if output == "out.md" else b"/Encrypt") in (tmp_path / output).read_bytes()


def test_a_region_keeps_only_its_own_words(reader):
    (image,) = open_pages(pdf(shown(OWN) + shown("Il1 closed", 50)), dpi=144, pdf_text="use")
    page = reader.read_with(image, ReadOptions(region=(20, 200, 600, 400)))
    assert (page.text, round(page.words[0].quad[2][1])) == ("Il1 closed", 300)


def test_a_wrong_value_is_refused(reader):
    with pytest.raises(InputError, match="pdf_text: expected 'use' or 'ignore'"):
        reader.read(pdf(""), pdf_text=True)


def agreement(reader, source, pages):
    own, read = (
        Counter(reader.read(source, pages=pages, pdf_text=way).text.split()) for way in ("use", "ignore")
    )
    return 2 * (own & read).total() / (own.total() + read.total())


def test_a_report_from_a_browser_or_word_processor(reader, report_pdf):
    assert agreement(reader, report_pdf, 1) > 0.93
    document = reader.read(report_pdf, structure=True, pdf_text="use")
    cargo, ships = (rows_of(table) for _, table in whole_tables(document.pages, pytest.fail))
    assert cargo[2] == ["North", "1,204.50", "880.00", "Closed for repairs in May"]
    assert ships[1:] == [[f"Trader {n}", "Inner basin", f"{37 * n}.50"] for n in range(1, 21)]
    write(document, stream := io.BytesIO(), "markdown")
    page = MarkdownIt("commonmark").enable("table").render(stream.getvalue().decode())
    for part in (
        "<h1>The harbour",
        "<h3>How dues",
        "semi-finished",
        "café",
        "efficient",
        "\n        return days",
    ):
        assert part in page
    assert (page.count("<li>"), page.count("<table>")) == (7, 2)
    assert page.count("annual report") == (report_pdf.parent.name.startswith("chromium"))  # The running head.


@pytest.mark.skipif(not MANUAL.exists(), reason="needs Debian's libtasn1-doc")
def test_a_manual_set_by_tex(reader):
    assert agreement(reader, MANUAL, 4) > 0.93


@pytest.mark.parametrize("kind", ["bars", "lying bars", "two scales", "grid"])
def test_a_chart_is_not_a_table(reader, kind):
    figure, names, values = Figure((6, 4)), ["North", "South", "East", "West", "Coast"], [41, 44, 23, 45, 12]
    axes = figure.subplots()
    if kind.endswith("bars"):
        axes.bar_label((axes.bar if kind == "bars" else axes.barh)(names, values), padding=3)
    else:
        axes.plot(names, values, label="Landed")
        axes.legend()
        axes.grid(kind == "grid")
        axes.twinx().plot(names, [10 * value for value in values[::-1]])
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(stream := io.BytesIO(), format="pdf")
    page = reader.read(stream.getvalue(), structure=True, pdf_text="use", dpi=150).pages[0]
    assert "Coast" in page.text
    assert page.tables == ()


def test_own_text_travels_to_a_worker():
    cluster = pytest.importorskip("ocr_tf.batch.cluster")
    (image,) = open_pages(content := pdf(shown(OWN)), dpi=72, pdf_text="use")
    for packed in (cluster.Pixels.pack(image), cluster.WholeFile("a.pdf", content, 72, "use")):
        assert [word.text for word in pickle.loads(pickle.dumps(packed)).unpack().text.words] == OWN.split()


@pytest.mark.parametrize(
    ("size", "rise", "figure", "word"),
    [(9, 5, "-16", "10⁻¹⁶"), (9, 5, "2", "10²"), (9, 0, "2", "102"), (14, 1, "2", "102")],
)
def test_a_raised_figure_is_no_digit_of_the_number_before_it(size, rise, figure, word):
    content = pdf(f"BT /F 14 Tf 20 150 Td (about 10) Tj /F {size} Tf {rise} Ts ({figure}) Tj ET")
    assert [each.text for each in next(open_pages(content, pdf_text="use")).text.words] == ["about", word]


def test_a_short_line_does_not_break_a_listing(reader):
    code = ["def dues(ship):", "    if x:", "        return ship.tonnes", "    return 0"]
    with rc_context({"pdf.fonttype": 42}):
        figure = Figure(figsize=(5, 4))
        figure.text(0.05, 0.8, f"{OWN} in the morning.\n" * 3)
        figure.text(0.05, 0.4, "\n".join(code), family="monospace")
        figure.savefig(stream := io.BytesIO(), format="pdf")
    (page,) = reader.read(stream.getvalue(), pdf_text="use", structure=True, dpi=150).pages
    assert [len(block.lines) for block in page.blocks if block.role == "code"] == [4]
