import io
import struct
import zlib

import numpy as np
import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ocr_tf import InputError
from ocr_tf.images import PageFile, limits, load_image, open_pages, sources
from ocr_tf.images.pages import page_numbers

FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "GIF", "BMP", "PPM", "PDF"]
NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (40, 60, 3), np.uint8))


def blank_pdf(*sizes, **options):
    stream = io.BytesIO()
    with pikepdf.new() as pdf:
        for size in sizes:
            pdf.add_blank_page(page_size=size)
        pdf.save(stream, **options)
    return stream.getvalue()


def png_claiming(width, height, png):
    header = b"IHDR" + struct.pack(">II", width, height) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file or directory"),
        (b"", "the file is empty"),
        (b"<html>Not found</html>", "not an image or PDF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n", "not an image or PDF"),
        (b"%PDF-1.7\nnothing\n%%EOF", "the PDF is damaged"),
        (blank_pdf((72, 72), encryption=pikepdf.Encryption(user="a", owner="b")), "the PDF is encrypted"),
        (blank_pdf((14400, 14400)), "60000 x 60000 pixels is over the limit .* lower --dpi"),
    ],
    ids=["missing", "empty", "html", "postscript", "damaged", "encrypted", "vast"],
)
def test_one_line_names_file_and_cause(content, cause, tmp_path):
    path = tmp_path / "two\nlines.png"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"\A.*two\\nlines\.png: {cause}.*\Z"):
        load_image(path)


@pytest.mark.parametrize("format", FORMATS)
def test_cut_short(format, encode):
    data = encode(NOISE, format)
    with pytest.raises(InputError, match="cut short"):
        load_image(data[: len(data) * 2 // 3])


def test_the_limit_on_pixels_passes_a0_at_300_dpi_and_is_checked_before_decoding(encode):
    limits.check_pixels(9933, 14043)
    with pytest.raises(InputError, match="13000 x 13000 pixels is over the limit"):
        load_image(png_claiming(13_000, 13_000, encode(NOISE, "PNG")))


@pytest.mark.parametrize("format", ["TIFF", "PDF"])
def test_the_limit_on_pages(format, encode, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PAGES", 2)
    with pytest.raises(InputError, match="limit of 2 pages"):
        load_image(encode(NOISE, format, save_all=True, append_images=[NOISE.copy(), NOISE.copy()]))


def test_an_endless_pipe_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return bytes(size)

    monkeypatch.setattr(sources, "MAX_PIPED_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        load_image(Endless())


def test_a_bad_page_spoils_no_other():
    with PageFile(blank_pdf((14400, 14400), (72, 72)), name="a.pdf") as file:
        with pytest.raises(InputError, match=r"a\.pdf, page 1: "):
            file.load(1)
        assert file.load(2).pixels.shape == (300, 300, 3)


@pytest.mark.parametrize(
    "source", [np.zeros((0, 5, 3)), np.zeros((3, 8, 8)), np.array([["a"]]), None, io.StringIO()]
)
def test_objects_that_are_no_image(source):
    with pytest.raises(InputError, match=r"expected|no pixels"):
        load_image(source)


@pytest.mark.parametrize("selection", ["", "0", "3-1", "a", "1,,2", "-", [0], [], "2"])
def test_bad_selections(selection):
    with pytest.raises(InputError, match="page"):
        next(open_pages(NOISE, pages=selection))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("0123456789-, ", max_size=12))
def test_any_selection_is_refused_or_gives_pages_in_order(text):
    try:
        numbers = page_numbers(text, 20)
    except InputError:
        return
    assert numbers == [number for number in range(1, 21) if number in numbers]


@pytest.mark.filterwarnings("ignore:::PIL")
@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=40, derandomize=True, deadline=None)
@given(edits=st.lists(st.tuples(st.integers(-200, 200), st.integers(0, 255)), min_size=1, max_size=6))
def test_damaged_files_are_read_or_refused(format, encode, edits):
    data = bytearray(encode(NOISE, format))
    for place, value in edits:
        data[place] = value
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MAX_PIXELS", 1_000_000)
        try:
            assert load_image(data).shape[2:] == (3,)
        except InputError as error:
            assert len(str(error).splitlines()) == 1
