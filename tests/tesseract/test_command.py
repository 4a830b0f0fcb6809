import io
import math
import sys
from pathlib import Path

import pikepdf
import pytest
from PIL import Image

from ocr_tf.images import open_pages
from ocr_tf.models.folder import shipped_models
from ocr_tf.resources import DATA
from ocr_tf.tesseract.arguments import parse
from ocr_tf.tesseract.command import run
from ocr_tf.tesseract.languages import MODELS, model_for
from ocr_tf.tesseract.orientation import Detection, skew


@pytest.fixture
def tesseract(tmp_path, monkeypatch, capfd, printed):
    monkeypatch.chdir(tmp_path)
    printed("Room 204").save("a.png")

    def tesseract(arguments, status=0):
        ended, printed = run(arguments.split()), capfd.readouterr()
        assert ended == status, printed.err
        return printed

    return tesseract


def test_the_version_says_what_it_really_is(tesseract):
    first, second = tesseract("--version").out.splitlines()
    assert (first.startswith("tesseract 5."), "ocr-tf" in second) == (True, True)


def test_stdin_to_stdout(tesseract, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("a.png").read_bytes())))
    assert tesseract("-l eng stdin stdout") == ("Room 204\n", "")


def test_a_list_is_one_document(tesseract):
    Image.new("L", (50, 50), 255).save("blank.png")
    Path("list").write_bytes(b"a.png\r\nblank.png\r\na.png\r\n")
    tesseract("list out txt tsv makebox pdf alto")
    assert Path("out.txt").read_text() == "Room 204\n\f\fRoom 204\n"
    assert {row.split("\t")[1] for row in Path("out.tsv").read_text().splitlines()[1:]} == {"1", "2", "3"}
    assert {row.split()[-1] for row in Path("out.box").read_text().splitlines()} == {"0", "2"}
    assert (len(list(open_pages("out.pdf"))), Path("out.xml").read_text().count("<Page ")) == (3, 3)


def test_a_bad_image_ends_a_list_and_the_pages_before_it_are_kept(tesseract):
    Path("list").write_text("a.png\ngone.png\na.png\n")
    assert "gone.png: no such file" in tesseract("list out", status=1).err
    assert Path("out.txt").read_text() == "Room 204\n"


def test_an_interrupted_list_leaves_the_earlier_output_whole(tesseract, monkeypatch, reader):
    def interrupted(*arguments):
        yield None, reader.read("a.png").pages[0]
        raise KeyboardInterrupt

    Path("list").write_text("a.png\na.png\n")
    Path("out.txt").write_text("both pages")
    monkeypatch.setattr("ocr_tf.tesseract.job._pages", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tesseract("list out")
    assert Path("out.txt").read_text() == "both pages"


def test_a_text_only_pdf_has_the_size_that_dpi_gives(tesseract):
    tesseract("a.png out --dpi 72 -c textonly_pdf=T pdf")
    with pikepdf.open("out.pdf") as pdf, Image.open("a.png") as image:
        assert (list(pdf.pages[0].MediaBox[2:]), "/XObject" in pdf.pages[0].Resources) == (
            [*image.size],
            False,
        )
    assert not Path("out.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "allowed"),
    [
        ("digits", "0123456789-."),
        ("my.config", "024"),
        ("my.config -c tessedit_char_whitelist=0123456789 -c tessedit_char_blacklist=4", "012356789"),
    ],
)
def test_a_whitelist(arguments, allowed, tesseract):
    Path("my.config").write_text("# Only these\ntessedit_char_whitelist\t024\n")
    text = tesseract(f"a.png - --psm 7 {arguments}").out
    assert "20" in text
    assert set(text) <= {*allowed, " ", "\n"}


def test_a_blacklist(tesseract):
    text = tesseract("a.png - -c tessedit_char_blacklist=R4 -c tessedit_char_unblacklist=4").out
    assert ("R" in text, "204" in text) == (False, True)


@pytest.mark.parametrize("margin", [2, 150])
@pytest.mark.parametrize(("mode", "text"), [(7, "Total due 19.50"), (8, "Harbour"), (10, "7")])
def test_a_line_word_or_character_whatever_its_margins(mode, text, margin, tesseract, printed):
    printed(text, size=32, margin=margin).save("a.png")
    assert tesseract(f"a.png - --psm {mode}").out == f"{text}\n"


def test_modes_arrange_the_page(tesseract, printed):
    page = Image.new("RGB", (1150, 260), "white")
    left, right = "the first column goes on and on", "while the second one tells of more"
    page.paste(printed("\n".join([left] * 5)), (0, 0))
    page.paste(printed("\n".join([right] * 5)), (550, 0))
    page.save("a.png")
    assert tesseract("a.png -").out == f"{left}\n" * 5 + "\n" + f"{right}\n" * 5
    assert tesseract("a.png - --psm 6").out == f"{left} {right}\n" * 5
    assert tesseract("a.png - --psm 11").out.count("\n\n") == 9
    assert f"{left}     " in tesseract("a.png - --psm 6 -c preserve_interword_spaces=1").out


@pytest.mark.parametrize(
    ("arguments", "mode"),
    [
        ("--psm 7", 7),
        ("--psm 7 11.config", 11),
        ("-c tessedit_pageseg_mode=4 --psm 7 11.config", 4),
        ("--psm 7 6.config", 7),
        ("6.config", 6),
    ],
)
def test_which_page_mode_wins(arguments, mode, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in (6, 11):
        Path(f"{number}.config").write_text(f"tessedit_pageseg_mode {number}\n")
    assert parse(f"a.png - {arguments}".split()).variables.tessedit_pageseg_mode == mode


@pytest.mark.parametrize(("turns", "degrees"), [(0, 3), (1, -2)])
def test_mode_2_tells_the_skew_and_writes_nothing(turns, degrees, tesseract, letter):
    letter(90 * turns + degrees).save("a.png")
    out, err = tesseract("a.png out --psm 2")
    told = dict(line.split(": ") for line in err.splitlines())
    assert math.degrees(float(told.pop("Deskew angle"))) == pytest.approx(degrees, abs=0.3)
    assert told == {"Orientation": str(turns), "WritingDirection": "0", "TextlineOrder": "2"}
    assert (out, list(Path().glob("out*"))) == ("", [])


def test_box_files_of_lines(tesseract, printed):
    taller = Image.new("RGB", (300, 200), "white")
    taller.paste(printed("HELLO 24", size=40, margin=20))
    taller.save("a.png")
    tesseract("a.png out wordstrbox")
    line, end = Path("out.box").read_text().splitlines()
    left, bottom, right, top = map(int, line.split()[1:5])
    assert (left, bottom, top) == pytest.approx((23, 142, 171), abs=5)
    assert line == f"WordStr {left} {bottom} {right} {top} 0 #HELLO 24 "
    assert end == f"\t {right + 1} {bottom} {right + 5} {top} 0"
    rows = tesseract("a.png - lstmbox").out.splitlines()
    assert rows == [f"{character} {left} {bottom} {right + 5} {top} 0" for character in "HELLO 24\t"]


def test_what_is_ignored_gets_a_warning(tesseract):
    arguments = "a.png - -l eng+equ --tessdata-dir x -c load_system_dawg=0 outputbase"
    out, err = tesseract(arguments)
    assert out == "Room 204\n"
    assert all(name in err for name in ("equ", "--tessdata-dir", "load_system_dawg", "outputbase"))
    assert tesseract(f"{arguments} quiet").err == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.png", "an output base"),
        ("a.png - -l ara", "no model reads the language 'ara'"),
        ("a.png - -l osd", "--psm 0"),
        ("a.png - --psm 14", "--psm takes a number from 0 to 13"),
        ("a.png - -l equ", "names no language"),
        ("a.png out makebox lstmbox", "the same file"),
        ("blank.png - --psm 2", "Empty page!!"),
        ("a.png - --dpi x", "--dpi takes a whole number"),
        ("a.png - --psm", "needs a value"),
        ("a.png - -psm 6", "unknown option"),
        ("a.png - -c textonly_pdf", "VARIABLE=VALUE"),
        ("a.png - -c textonly_pdf=", "0 or 1"),
        ("a.png - -c tessedit_char_whitelist=ش", "leave no character"),
        ("gone.png -", "gone.png"),
        ("notes.txt -", "neither an image nor a list"),
        ("list.txt list", "would be overwritten"),
        ("blank.png - --psm 0", "Too few characters"),
    ],
)
def test_errors(arguments, message, tesseract):
    Path("notes.txt").write_text("Buy milk\n")
    Path("list.txt").write_text("a.png\n")
    Image.new("L", (50, 50), 255).save("blank.png")
    out, err = tesseract(arguments, status=1)
    assert (out, message in err, err.count("\n")) == ("", True, 1)


def test_languages_choose_a_shipped_model():
    assert set(MODELS) <= set(shipped_models())
    asked = ["eng", "fra+tur", "ukr+bul", "ell", "rus+eng", "chi_sim+eng", "script/Fraktur"]
    assert [model_for(each.split("+")) for each in asked] == [
        "latin",
        "latin",
        "cyrillic",
        "greek",
        "auto:latin,cyrillic",
        "auto:latin,chinese",
        "fraktur",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "script"), [("cyrillic", "Cyrillic"), ("chinese", "Han"), ("fraktur", "Fraktur")]
)
def test_the_script_is_detected(sample, script, tesseract):
    Path("a.png").write_bytes((DATA / "samples" / f"{sample}.png").read_bytes())
    assert f"Script: {script}\n" in tesseract("a.png - --psm 0").out


@pytest.mark.parametrize("degrees", [0, 92, 177, 270])
def test_orientation_and_skew(degrees, letter, reader):
    (page,) = reader.read(letter(degrees)).pages
    detection = Detection(page, "Latin")
    assert (detection.degrees + skew(page)) == pytest.approx(degrees, abs=0.3)
    assert detection.orientation_confidence > 15


def test_one_word_does_not_make_the_orientation_sure(printed, reader):
    assert Detection(reader.read(printed("NOON")).pages[0], "Latin").orientation_confidence < 10


def test_a_mix_of_scripts_takes_a_whitelist(tesseract):
    assert tesseract("a.png - -l eng+rus -c tessedit_char_whitelist=Rom0123456789д").out == "Room 204\n"
