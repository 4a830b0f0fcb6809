import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PIL import ExifTags, Image

from ocr_tf import InputError
from ocr_tf.images import PageImage, load_image, raster
from ocr_tf.images.pages import first_page

LARGE = 4001, 2603


@pytest.fixture
def decodings(monkeypatch):
    """The size at which each image is decoded."""
    sizes, decode = [], raster.image_pixels
    monkeypatch.setattr(raster, "image_pixels", lambda image: sizes.append(image.size) or decode(image))
    return sizes


def poster(printed, *lines):
    page = Image.new("RGB", LARGE, "white")
    for number, (text, size) in enumerate(lines):
        page.paste(printed(text, size), (900, 700 + 500 * number))
    return page


def test_a_large_jpeg_with_large_print_is_decoded_at_half_its_size(reader, printed, encode, decodings):
    page = poster(printed, ("Harbour lights", 120), ("open until 9:45", 70))
    read, whole = (reader.read(source).pages[0] for source in (encode(page, "JPEG"), page))
    assert decodings == [(2001, 1302)]
    assert (read.width, read.height) == LARGE
    assert read.text.split() == ["Harbour", "lights", "open", "until", "9:45"]
    np.testing.assert_allclose([w.quad for w in read.words], [w.quad for w in whole.words], atol=4)


@pytest.mark.parametrize("size", [14, 24])
def test_its_small_print_is_read_from_all_its_pixels(size, reader, printed, encode, decodings):
    page = poster(printed, ("Harbour lights", 120), ("Tickets are not refunded after 18 March", size))
    assert "Tickets are not refunded after 18 March" in reader.read(encode(page, "JPEG", quality=90)).text
    assert decodings == [(2001, 1302), LARGE]


def test_a_jpeg_of_a_usual_size_is_decoded_once(reader, printed, encode, decodings):
    page = poster(printed, ("Harbour lights", 24)).crop((0, 0, 3508, 2480))
    assert reader.read(encode(page, "JPEG")).text == "Harbour lights"
    assert decodings == [page.size]


@pytest.mark.parametrize(("mode", "orientation"), [("RGB", 1), ("L", 3), ("CMYK", 6), ("RGB", 7)])
def test_the_half_shows_what_the_whole_does(mode, orientation, picture, encode):
    (exif := Image.Exif())[ExifTags.Base.Orientation] = orientation
    content = encode(picture.resize(LARGE).convert(mode), "JPEG", exif=exif)
    pyramid, whole = first_page(content).pyramid, PageImage(load_image(content), "").pyramid
    assert pyramid.size == whole.size == (LARGE if orientation < 5 else LARGE[::-1])
    assert np.abs(np.atleast_3d(pyramid.level(1)).astype(int) - whole.level(1)).mean() < 0.5


@pytest.mark.parametrize("options", [{}, {"restart_marker_rows": 1}])
def test_damage_shows_in_the_half(options, picture, encode):
    content = encode(picture.resize(LARGE), "JPEG", **options)
    with pytest.raises(InputError, match="the JPEG's data is damaged"):
        first_page(content[: len(content) // 2] + b"\xff\xd9")


def test_a_grey_file_reads_exactly_as_its_rgb_does(reader, printed, encode):
    grey = printed("Harbour lights\nopen until 9:45").rotate(4, expand=True, fillcolor="white").convert("L")
    assert first_page(encode(grey, "PNG")).pyramid.level(0).ndim == 2
    as_grey, as_rgb = (reader.read(encode(image, "PNG")).pages[0] for image in (grey, grey.convert("RGB")))
    assert as_grey == as_rgb
    assert len(as_grey.words) == 5


def test_what_a_caller_paints_over_is_not_read(reader, printed, encode):
    image = first_page(encode(printed("Harbour lights\nopen until 9:45").convert("L"), "PNG"))
    image.pixels[len(image.pixels) // 2 :] = 255
    for same in (image, replace(image, number=2), pickle.loads(pickle.dumps(image))):
        assert reader.read_page(same).text == "Harbour lights"


def test_threads_are_given_one_array(picture, encode):
    image = first_page(encode(picture.resize(LARGE), "JPEG"))
    with ThreadPoolExecutor(4) as pool:
        assert all(pixels is image.pixels for pixels in pool.map(lambda _: image.pixels, range(4)))
