import io
import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw

import ocr_tf
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.pipeline.review import review_page
from ocr_tf.pipeline.tuning import Tuning

NOTE = (
    "The harbour office opens at seven\nand closes when the last boat is in\nBalance 240.50 - or about 7 days"
)
HEBREW = "הרכבת יוצאת בשמונה בבוקר\nהכרטיסים נמכרים בתחנה"


def kinds(page):
    return {warning.kind for warning in page.warnings}


def without(page, text):
    return [ocr_tf.Line(tuple(w for w in line.words if w.text != text)) for line in page.lines]


@pytest.mark.parametrize("degrees", [0, 7, 90])
@pytest.mark.parametrize("lost", ["harbour", "240.50", "7", "-"])
def test_a_word_that_the_result_lacks_is_pointed_at(lost, degrees, reader, printed):
    pixels = np.asarray(printed(NOTE).rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor="white"))
    page = reader.read(pixels).pages[0]
    assert page.warnings == ()
    (warning,) = review_page(Pyramid(pixels), without(page, lost), page.angle, Tuning())
    (word,) = (word for word in page.words if word.text == lost)
    assert warning.kind == "unread_ink"
    np.testing.assert_allclose(np.mean(warning.quad, 0), np.mean(word.quad, 0), atol=6)


def test_rules_pictures_and_bar_codes_are_no_text(reader, printed):
    page, noise = Image.new("RGB", (700, 520), "white"), np.random.default_rng(0)
    page.paste(printed(NOTE))
    page.paste(Image.fromarray(noise.integers(0, 255, (30, 40, 3), np.uint8)).resize((240, 180)), (40, 300))
    pen = ImageDraw.Draw(page)
    pen.rectangle((8, 8, 690, 510), outline="black", width=2)
    pen.line((8, 200, 690, 200), "black", 2)
    for left in range(380, 620, 8):
        pen.rectangle((left, 330, left + noise.integers(1, 5), 390), "black")
    assert "unread_ink" not in kinds(reader.read(page).pages[0])


def test_latin_does_not_pass_off_another_script_as_its_own(printed):
    page = ocr_tf.Reader("latin").read(printed(f"{NOTE}\n{HEBREW}")).pages[0]
    assert page.text.startswith(NOTE)
    unreadable = {warning.quad for warning in page.warnings if warning.kind == "unreadable_line"}
    assert unreadable and unreadable == {line.quad for line in page.lines[3:]}
    assert all(warning.quad[0][1] > page.lines[2].quad[2][1] for warning in page.warnings)


def test_a_line_of_doubtful_words_is_unreadable():
    quad, blank = ((0, 0), (90, 0), (90, 20), (0, 20)), np.full((20, 90, 3), 255, np.uint8)
    for confidence, count in ((0.2, 1), (0.9, 0)):
        lines = [ocr_tf.Line((ocr_tf.Word("scribble", confidence, quad),))]
        assert len(review_page(Pyramid(blank), lines, 0, Tuning())) == count


@pytest.mark.parametrize(("confidence", "width", "count"), [(0.4, 45, 1), (0.9, 45, 0), (0.4, 12, 0)])
def test_a_doubtful_word_that_is_far_shorter_than_its_box(confidence, width, count):
    word = ocr_tf.Word("“", confidence, ((0, 0), (width, 0), (width, 20), (0, 20)))
    blank = np.full((20, 90, 3), 255, np.uint8)
    assert len(review_page(Pyramid(blank), [ocr_tf.Line((word,))], 0, Tuning())) == count


def test_a_lost_dash_that_is_a_whole_cell_is_pointed_at(reader, printed):
    page = Image.new("RGB", (600, 160), "white")
    for text, corner in (("Sales", (20, 20)), ("1,204", (400, 20)), ("Other", (20, 70))):
        page.paste(printed(text, margin=4), corner)
    lines = reader.read(page).pages[0].lines
    ImageDraw.Draw(page).rectangle((430, 87, 446, 88), "black")
    (warning,) = review_page(Pyramid(np.asarray(page)), lines, 0, Tuning())
    np.testing.assert_allclose(np.mean(warning.quad, 0), (438, 88), atol=3)


def test_a_word_that_was_found_and_dropped_is_warned_of_on_any_ground():
    noise = np.random.default_rng(0).integers(0, 255, (80, 200, 3), np.uint8)
    lines = [ocr_tf.Line((ocr_tf.Word("Total", 0.9, ((0, 0), (90, 0), (90, 20), (0, 20))),))]
    dropped = ((110, 40), (190, 40), (190, 60), (110, 60))
    assert review_page(Pyramid(noise), lines, 0, Tuning()) == ()
    (warning,) = review_page(Pyramid(noise), lines, 0, Tuning(), dropped=[np.array(dropped)])
    assert (warning.kind, warning.quad) == ("unread_ink", dropped)


@pytest.mark.parametrize(("ground", "width", "count"), [(0, 12, 0), (0, 70, 1), (255, 12, 1)])
def test_only_a_speck_in_the_black_around_a_scan_is_passed_over(ground, width, count):
    scan = np.full((200, 400, 3), 255, np.uint8)
    scan[:, 220:] = ground
    lines = [ocr_tf.Line((ocr_tf.Word("Total", 0.9, ((10, 90), (90, 90), (90, 110), (10, 110))),))]
    lines.append(ocr_tf.Line((ocr_tf.Word("<-.", 0.3, ((300, 150), (340, 150), (340, 170), (300, 170))),)))
    dropped = np.array([(300, 40), (300 + width, 40), (300 + width, 60), (300, 60)])
    assert len(review_page(Pyramid(scan), lines, 0, Tuning(), dropped=[dropped])) == count


def test_ink_without_words_but_not_a_blank_scan(reader):
    blank = np.random.default_rng(0).normal(235, 4, (400, 600)).astype(np.uint8)
    blank[50:52, 70:72] = 0
    page = Image.fromarray(blank).convert("RGB")
    assert reader.read(page).pages[0].warnings == ()
    ImageDraw.Draw(page).polygon([(100, 300), (300, 60), (520, 340)], "black")
    assert kinds(reader.read(page).pages[0]) == {"no_words"}


@pytest.mark.slow
def test_the_command_says_so_and_strict_fails(printed, tmp_path):
    printed(HEBREW).save(tmp_path / "he.png")
    printed(NOTE).save(tmp_path / "en.png")

    def run(*arguments):
        command = [sys.executable, "-m", "ocr_tf", "read", "--model", "latin", "--format", "json", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    lenient, strict, clean = run("he.png"), run("he.png", "--strict"), run("en.png", "--strict")
    assert (lenient.returncode, strict.returncode, clean.returncode) == (0, 1, 0)
    assert (strict.stdout, clean.stderr) == (lenient.stdout, "")
    (line,) = lenient.stderr.splitlines()
    assert line.startswith("ocr-tf: he.png, page 1: warning: ")

    record = json.loads(lenient.stdout)
    warnings = ocr_tf.load_json(io.StringIO(lenient.stdout)).pages[0].warnings
    assert [(w.kind, w.message, [*map(list, w.quad)]) for w in warnings] == [
        (w["kind"], w["message"], w["quad"]) for w in record.pop("warnings")
    ]
    assert ocr_tf.load_json(io.StringIO(json.dumps(record))).pages[0].warnings == ()


@pytest.mark.slow
def test_resuming_does_not_let_a_strict_run_pass(printed, tmp_path):
    printed(HEBREW).save(tmp_path / "he.png")
    printed(NOTE).save(tmp_path / "en.png")
    command = [sys.executable, "-m", "ocr_tf", "read", "he.png", "en.png", "--model", "latin", "--strict"]
    command += ["--output", "out/", "--skip-existing"]
    first, again = (subprocess.run(command, cwd=tmp_path, capture_output=True, text=True) for _ in range(2))
    assert (first.returncode, again.returncode, again.stderr) == (1, 1, first.stderr)
    assert "he.png" in again.stderr
