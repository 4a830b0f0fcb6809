"""OCRmyPDF's own command with our plugin or our command, and with no Tesseract on the path."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pypdfium2 as pdfium
import pytest

import ocr_tf
from ocr_tf.tesseract.orientation import skew

pytestmark = pytest.mark.slow


@pytest.fixture
def ocrmypdf(tmp_path, letter):
    def ocrmypdf(arguments, degrees=(0,), status=0, plugin="ocr_tf.ocrmypdf"):
        first, *rest = (letter(turn).convert("L") for turn in degrees)
        first.save(tmp_path / "in.pdf", resolution=150, save_all=True, append_images=rest, quality=95)
        command = [
            sys.executable,
            "-m",
            "ocrmypdf",
            *(["--plugin", plugin] if plugin else []),
            *arguments.split(),
        ]
        result = subprocess.run(
            [*command, "in.pdf", "out.pdf"],
            cwd=tmp_path,
            env={**os.environ, "PATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert result.returncode == status, result.stderr
        return result.stderr

    return ocrmypdf


def page_words(path):
    with pdfium.PdfDocument(path) as pdf:
        return [page.get_textpage().get_text_range().split() for page in pdf]


@pytest.mark.parametrize("workers", ["--use-threads", "--no-use-threads --pdf-renderer sandwich"])
def test_pages_are_turned_straightened_and_read(workers, ocrmypdf, tmp_path, words, reader):
    ocrmypdf(f"--rotate-pages --deskew --sidecar out.txt --jobs 2 -l eng+deu {workers}", degrees=(3, 88, 180))
    assert page_words(tmp_path / "out.pdf") == [words] * 3
    assert [text.split() for text in (tmp_path / "out.txt").read_text().split("\f")] == [words] * 3
    for page in reader.read(tmp_path / "out.pdf").pages:
        assert (abs(page.angle) < 2, abs(skew(page)) < 0.3) == (True, True)
    with pdfium.PdfDocument(tmp_path / "out.pdf") as pdf:
        assert f"ocr-tf {ocr_tf.__version__}" in pdf.get_metadata_value("Creator")


def test_skewed_and_turned_pages_keep_every_word(ocrmypdf, tmp_path, words):
    assert "--user-words is ignored" in ocrmypdf("--user-words none.txt", degrees=(2, -2, 92))
    assert list(map(sorted, page_words(tmp_path / "out.pdf"))) == [sorted(words)] * 3


def test_a_timeout_of_zero_reads_nothing(ocrmypdf, tmp_path):
    ocrmypdf("--tesseract-timeout 0")
    assert page_words(tmp_path / "out.pdf") == [[]]


def test_a_mix_of_scripts_is_read(ocrmypdf, tmp_path, words):
    ocrmypdf("-l deu+rus")
    assert list(map(sorted, page_words(tmp_path / "out.pdf"))) == [sorted(words)]


def test_the_command_linked_as_tesseract_straightens_pages(ocrmypdf, tmp_path, words, reader):
    (tmp_path / "tesseract").symlink_to(Path(sysconfig.get_path("scripts"), "ocr-tf-tesseract"))
    ocrmypdf("--deskew", degrees=(3,), plugin=None)
    assert page_words(tmp_path / "out.pdf") == [words]
    assert abs(skew(reader.read(tmp_path / "out.pdf").pages[0])) < 0.3


@pytest.mark.parametrize("renderer", ["fpdf2", "sandwich"])
def test_a_page_over_the_limit_of_pixels_is_read_and_placed_alike(renderer, ocrmypdf, tmp_path, words):
    def last_word_box():
        with pdfium.PdfDocument(tmp_path / "out.pdf") as pdf:
            text = pdf[0].get_textpage()
            return text.get_charbox(text.get_text_range().index(words[-1]))

    ocrmypdf(f"--pdf-renderer {renderer}")
    usual = last_word_box()
    (tmp_path / "low.py").write_text(
        "import ocr_tf.images.limits\nocr_tf.images.limits.MAX_PIXELS = 70_000\nfrom ocr_tf.ocrmypdf import *"
    )
    ocrmypdf(f"--pdf-renderer {renderer} --rotate-pages --deskew", plugin="low.py")
    assert page_words(tmp_path / "out.pdf") == [words]
    assert last_word_box() == pytest.approx(usual, abs=3)


def test_a_missing_config_file_is_refused(ocrmypdf):
    assert "there is no file gone.config" in ocrmypdf("--tesseract-config gone.config", status=1)
