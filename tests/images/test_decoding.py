import io
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pikepdf
import pytest
from PIL import ExifTags, Image, ImageOps

from ocr_tf import InputError
from ocr_tf.images import PageFile, load_image, open_pages

FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "GIF", "BMP", "PPM", "JPEG2000", "AVIF", "HEIF", "PDF"]


def assert_shows(pixels, image):
    expected = np.asarray(image.convert("RGB"))
    assert (pixels.dtype, pixels.shape) == (np.uint8, expected.shape)
    assert np.abs(pixels.astype(int) - expected).mean() < 4


def shades(count):
    return [Image.new("L", (40 + i, 30), 10 * i) for i in range(count)]


@pytest.mark.parametrize("format", FORMATS)
def test_formats_are_told_by_content(format, picture, encode, tmp_path):
    path = tmp_path / "Größe 收据 (1).txt"
    path.write_bytes(encode(picture, format))
    assert_shows(load_image(path), picture)


@pytest.mark.parametrize(
    ("mode", "format"),
    [("1", "TIFF"), ("1", "PPM"), ("L", "PNG"), ("P", "GIF"), ("CMYK", "JPEG"), ("LA", "PNG")],
)
def test_modes(mode, format, picture, encode):
    assert_shows(load_image(encode(picture.convert(mode), format)), picture.convert(mode))


def test_every_kind_of_source(picture, encode, tmp_path):
    data, path = encode(picture, "PNG"), tmp_path / "a.png"
    path.write_bytes(data)
    reading_end, writing_end = os.pipe()
    os.write(writing_end, data)
    os.close(writing_end)
    array = np.asarray(picture)
    with path.open("rb") as file, os.fdopen(reading_end, "rb") as pipe, Image.open(path) as lazy:
        files = [path, str(path), data, bytearray(data), io.BytesIO(data), file, pipe]
        for source in [*files, lazy, array, array / 255, np.asarray(picture.convert("RGBA"))]:
            assert_shows(load_image(source), picture)
        assert not file.closed


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("format", "options"),
    [("JPEG", {}), ("PNG", {}), ("WEBP", {}), ("TIFF", {}), ("TIFF", {"compression": "tiff_lzw"})],
)
def test_exif_orientation(orientation, format, options, picture, encode):
    tagged = picture.copy()
    tagged.getexif()[ExifTags.Base.Orientation] = orientation
    data = encode(picture, format, exif=tagged.getexif(), **options)
    assert_shows(load_image(data), ImageOps.exif_transpose(tagged))


def test_a_turned_heic_is_turned_once(picture, encode):
    tagged = picture.copy()
    tagged.getexif()[ExifTags.Base.Orientation] = 6
    data = encode(picture, "HEIF", exif=tagged.getexif().tobytes())
    assert_shows(load_image(data), ImageOps.exif_transpose(tagged))


def test_heic_without_its_extra_names_the_remedy(picture, encode, monkeypatch):
    data = encode(picture, "HEIF")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match=r"ocr-tf\[heic\]"):
        load_image(data)


@pytest.mark.parametrize("inks", [[0], [255], [128], [0, 255]])
@pytest.mark.parametrize("format", ["PNG", "GIF"])
def test_any_ink_stands_out_from_transparency(inks, format, encode):
    image = Image.new("RGBA", (60, 20), (inks[0],) * 3 + (0,))
    for index, ink in enumerate(inks):
        image.paste((ink, ink, ink, 255), (10 + 20 * index, 5, 15 + 20 * index, 15))
    grey = load_image(encode(image, format))[..., 0].astype(int)
    assert all(abs(grey[10, 12 + 20 * index] - grey[0, 0]) > 100 for index in range(len(inks)))


@pytest.mark.parametrize("white", [255, 1023, 4095, 65535])
@pytest.mark.parametrize("suffix", [".png", ".tif", ".pgm"])
def test_16_bit_grey_is_scaled_by_the_bits_in_use(white, suffix, picture):
    grey = picture.convert("L")
    deep = (np.asarray(grey) / 255 * white).astype(np.uint16)
    assert_shows(load_image(cv2.imencode(suffix, deep)[1].tobytes()), grey)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_12_bit_colour_is_not_black(suffix, picture):
    pixels = load_image(cv2.imencode(suffix, np.asarray(picture).astype(np.uint16) * 16)[1].tobytes())
    assert (pixels.min(), pixels.max()) == (0, 240)


@pytest.mark.parametrize(("format", "options"), [("TIFF", {}), ("TIFF", {"big_tiff": True}), ("PDF", {})])
@pytest.mark.parametrize(
    ("selection", "numbers"),
    [(None, [1, 2, 3, 4, 5, 6]), ("5-, 1-2,2", [1, 2, 5, 6]), ([9, 3], [3]), (2, [2])],
)
def test_pages(format, options, selection, numbers, encode):
    first, *rest = images = shades(6)
    data = encode(first, format, save_all=True, append_images=rest, **options)
    pages = list(open_pages(data, pages=selection))
    assert [page.number for page in pages] == numbers
    for page in pages:
        assert_shows(page.pixels, images[page.number - 1])


@pytest.mark.parametrize("format", ["TIFF", "PDF"])
def test_threads_share_files_and_open_their_own(format, encode):
    first, *rest = images = shades(12)
    data = encode(first, format, save_all=True, append_images=rest)
    with PageFile(data) as file, ThreadPoolExecutor(4) as pool:
        own = [pool.submit(load_image, data) for _ in range(8)]
        for page in pool.map(file.load, file.numbers[::-1] * 2):
            assert_shows(page.pixels, images[page.number - 1])
    for future in own:
        assert_shows(future.result(), first)


def test_a_tiff_thumbnail_is_not_a_page(picture, encode):
    thumbnail = picture.resize((12, 8))
    thumbnail.encoderinfo = {"tiffinfo": {254: 1}}
    data = encode(picture, "TIFF", save_all=True, append_images=[thumbnail, picture.copy()])
    assert [page.pixels.shape for page in open_pages(data)] == [(64, 96, 3)] * 2


def test_an_animation_is_its_first_frame(picture, encode):
    (page,) = open_pages(encode(picture, "GIF", save_all=True, append_images=[ImageOps.flip(picture)]))
    assert_shows(page.pixels, picture)


def test_resolution(picture, encode):
    def dpi_and_width(data, **options):
        (page,) = open_pages(data, **options)
        return page.dpi, page.pixels.shape[1]

    drawn = io.BytesIO()
    with pikepdf.new() as pdf:
        pdf.add_blank_page(page_size=(72, 72))
        pdf.save(drawn)
    assert dpi_and_width(encode(picture, "PNG", dpi=(300, 300))) == (300, 96)
    assert dpi_and_width(encode(picture, "TIFF")) == (None, 96)
    assert dpi_and_width(encode(picture, "PNG"), dpi=200) == (200, 96)
    assert dpi_and_width(encode(picture, "PDF", resolution=150)) == (150, 96)
    assert dpi_and_width(encode(picture, "PDF", resolution=150), dpi=75) == (75, 48)
    assert dpi_and_width(drawn) == (300, 300)


def test_filled_in_fields_of_a_pdf_are_shown():
    stream = io.BytesIO()
    with pikepdf.new() as pdf:
        name = pikepdf.Name
        field = pikepdf.Dictionary(
            Subtype=name.Widget, FT=name.Tx, T="a", V="MMM", DA="/Helv 20 Tf 0 g", Rect=[0, 0, 72, 36], F=4
        )
        pdf.add_blank_page(page_size=(72, 72)).Annots = fields = [pdf.make_indirect(field)]
        pdf.Root.AcroForm = pikepdf.Dictionary(Fields=fields, NeedAppearances=True)
        pdf.save(stream)
    assert load_image(stream).min() == 0
