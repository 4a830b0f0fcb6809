import numpy as np

from ocr_tf.pipeline.trimming import loose_ink


def test_small_writing_in_a_large_field_is_read(reader, printed):
    assert reader.read(printed("Mühlenstraße 14", size=14, margin=28), crop=True).text == "Mühlenstraße 14"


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
