import io
import shutil
import subprocess

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pytest
from PIL import ExifTags, Image

from ocr_tf import Block, Line, Page, Word
from ocr_tf.images import load_image, open_pages

TEXT = "Größe of the œuvre is 5 €\nПривет 收据 𠮷 (a\\b) ſ\nTotal 9.50 due today"
WHITE = Image.new("RGB", (600, 600), "white")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext from Poppler")


def saved(image, format, **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def edited(data, edit, **options):
    stream = io.BytesIO()
    with pikepdf.open(io.BytesIO(data)) as pdf:
        edit(pdf)
        pdf.save(stream, **options)
    return stream.getvalue()


def page_texts(data):
    with pdfium.PdfDocument(data) as pdf:
        return [page.get_textpage().get_text_range().split() for page in pdf]


def place_of(word, data, size):
    """Where a viewer highlights `word`, in pixels of a rendering of this size."""
    with pdfium.PdfDocument(data) as pdf:
        page = pdf[0]
        text = page.get_textpage()
        start, count = text.search(word).get_next()
        boxes = [text.get_charbox(index) for index in range(start, start + count)]
        to_pixels = pdfium.PdfPosConv(page, (0, 0, *size, 0)).to_bitmap
        return bounds([to_pixels(*corner) for box in boxes for corner in (box[:2], box[2:])])


def bounds(points):
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])


@pytest.mark.parametrize("angle", [0, 0.7, -3, 90, 180, -90, 30])
def test_invisible_text_lies_on_the_words(angle, make_page, written):
    page = make_page(TEXT, angle=angle)
    data = written([page], "pdf", original=WHITE)
    assert sorted(page_texts(data)[0]) == sorted(TEXT.split())
    assert np.allclose(
        place_of("today", data, WHITE.size), bounds(page.words[-1].quad), atol=9 if angle % 90 else 1
    )
    assert load_image(data).min() == 255
    assert pikepdf.open(io.BytesIO(data)).check_pdf_syntax() == []


@needs_poppler
def test_words_whose_boxes_touch_stay_apart(written):
    words = [Word("close", 1.0, ((x, 9), (x + 60, 9), (x + 60, 29), (x, 29))) for x in (10, 70, 128)]
    data = written([Page("a", 1, 600, 600, (Block((Line(tuple(words)),)),))], "pdf", original=WHITE)
    assert subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=data).split() == [b"close"] * 3


@needs_poppler
@pytest.mark.parametrize("angle", [0, 0.7, -3, 8, 90, 180, -90])
def test_pdftotext_gives_the_words_in_order(angle, make_page, written):
    data = written([make_page(TEXT, angle=angle)], "pdf", original=WHITE)
    # Unless told -raw, Poppler guesses an order of its own, and guesses badly for these two.
    order = ["-raw"] if angle in (8, -90) else []
    result = subprocess.run(["pdftotext", *order, "-", "-"], input=data, capture_output=True, check=True)
    assert (result.stdout.decode().split(), result.stderr) == (TEXT.split(), b"")


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_images_are_kept_exactly(mode, make_page, written):
    image = Image.fromarray(np.random.default_rng(0).integers(0, 256, (50, 75, 3), np.uint8)).convert(mode)
    (shown,) = open_pages(written([make_page("a", size=image.size, dpi=150)], "pdf", original=image))
    assert shown.dpi == 150
    assert np.array_equal(shown.pixels, image.convert("RGB"))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_jpeg_is_not_encoded_again(orientation, make_page, written):
    image = Image.new("RGB", (96, 64), "white")
    image.paste("red", (0, 0, 32, 16))
    image.getexif()[ExifTags.Base.Orientation] = orientation
    jpeg = saved(image, "JPEG", exif=image.getexif())
    pixels = load_image(jpeg)
    data = written([make_page("", size=pixels.shape[1::-1])], "pdf", original=jpeg)
    assert jpeg in data
    (shown,) = open_pages(data, dpi=300)
    assert np.abs(shown.pixels.astype(int) - pixels).mean() < 2


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_pdf_keeps_its_rotation_and_crop_box(rotation, make_page, written):
    def turn_and_crop(pdf):
        pdf.Root.Pages.Rotate = rotation
        pdf.pages[0].CropBox = [20, 50, 570, 550]
        pdf.pages[0].contents_add(b"3 0 0 3 9 9 cm")
        pdf.docinfo.Title = "Kept"

    original = edited(saved(Image.radial_gradient("L").resize((600, 600)), "PDF"), turn_and_crop)
    pixels = load_image(original)
    page = make_page(TEXT, size=pixels.shape[1::-1])
    data = written([page], "pdf", original=original)
    assert np.array_equal(load_image(data), pixels)
    assert np.allclose(place_of("today", data, pixels.shape[1::-1]), bounds(page.words[-1].quad), atol=1)
    with pikepdf.open(io.BytesIO(data)) as pdf:
        assert (pdf.pages[0].CropBox, pdf.docinfo.Title) == ([20, 50, 570, 550], "Kept")


def test_pages_with_text_and_pages_not_read_are_left_alone(make_page, written):
    scan = saved(WHITE, "PDF", save_all=True, append_images=[WHITE.copy(), WHITE.copy()])
    once = written([make_page("first")], "pdf", original=scan)
    twice = written([make_page("again"), make_page("third", number=3)], "pdf", original=io.BytesIO(once))
    assert page_texts(twice) == [["first"], [], ["third"]]


def test_a_pdf_keeps_its_restrictions(make_page, written):
    original = edited(saved(WHITE, "PDF"), lambda pdf: None, encryption=pikepdf.Encryption(owner="secret"))
    data = written([make_page("word")], "pdf", original=original)
    assert pikepdf.open(io.BytesIO(data)).is_encrypted
    assert page_texts(data) == [["word"]]


def test_several_sources_make_one_pdf(make_page, written):
    originals = {"a": saved(WHITE, "PDF"), "b": saved(WHITE, "PNG"), "c": saved(WHITE, "PDF")}
    data = written([make_page(f"{name}{name} я", name) for name in originals], "pdf", original=originals)
    assert page_texts(data) == [["aa", "я"], ["bb", "я"], ["cc", "я"]]
    assert all(page.pixels.min() > 250 for page in open_pages(data))
