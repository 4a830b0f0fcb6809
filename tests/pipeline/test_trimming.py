import numpy as np
import pytest
from PIL import Image

from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.trimming import loose_ink


@pytest.mark.parametrize("margin", [28, 150])
def test_small_writing_in_a_large_field_is_read(reader, printed, margin):
    field = printed("Mühlenstraße 14", size=14, margin=margin)
    assert reader.read(field, crop=True).text == "Mühlenstraße 14"
    assert reader.recognize(field, [box_quads(np.array([0, 0, *field.size]))])[0].text == "Mühlenstraße 14"


def test_loose_and_tight_regions_keep_their_order_and_places_on_a_turned_page(reader, printed):
    page = Image.new("RGB", (400, 300), "white")
    page.paste(printed("Harbour office", size=20, margin=0), (100, 60))
    page.paste(printed("Quay", size=20, margin=0), (100, 240))
    loose, tight = (
        [(y, 400 - x) for x, y in ((left, top), (right, top), (right, bottom), (left, bottom))]
        for left, top, right, bottom in ((30, 20, 380, 130), (100, 242, 152, 264))
    )
    lines = reader.recognize(page.transpose(Image.ROTATE_90), [tight, loose, tight])
    assert [line.text for line in lines] == ["Quay", "Harbour office", "Quay"]
    assert np.allclose(lines[1].words[0].quad[0], (63, 300), atol=8)


@pytest.mark.parametrize(
    "quad", [[(5, 5)] * 4, [(0, 0), (1e9, 0), (1e9, 2), (0, 2)], [(0, 0), (1e6, 0), (1e6, 1e6), (0, 1e6)]]
)
def test_a_region_of_no_size_or_far_beyond_a_blank_page_reads_empty(reader, quad):
    assert reader.recognize(Image.new("RGB", (60, 40), "white"), [quad])[0].words == ()


@pytest.mark.parametrize("marks", ["........", "- - - -", "_______", "= = = =", "•••••"])
@pytest.mark.parametrize("degrees", [0, 2])
def test_a_row_of_dots_or_dashes_is_not_blown_up_to_a_line_of_letters(printed, marks, degrees):
    field = printed(marks, size=30, margin=60).rotate(degrees, Image.BILINEAR, fillcolor="white")
    assert loose_ink(np.array(field)) is None


def test_a_words_quad_stays_in_the_pixels_of_the_crop(reader, printed):
    (word,) = reader.read(printed("Harbour", size=20, margin=40), crop=True).pages[0].words
    assert np.allclose(word.quad[0], (40, 43), atol=8)


def test_a_faint_word_beside_a_dark_one_is_kept(printed):
    pixels = np.array(printed("dark and faint", size=20, margin=30))
    pixels[:, 120:] = 255 - (255 - pixels[:, 120:]) // 3
    assert loose_ink(pixels)[2] > pixels.shape[1] - 30


def test_tight_crops_and_lone_signs_are_left_whole(printed):
    for image in (printed("Harbour", margin=2), printed("o", margin=20), printed("—", margin=20)):
        assert loose_ink(np.array(image)) is None
