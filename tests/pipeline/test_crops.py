import numpy as np
import pytest
from PIL import Image

import ocr_tf
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.predictor import read_crop
from ocr_tf.pipeline.tuning import Tuning


class Looks:
    """Gives one of its readings for each look."""

    tuning = Tuning()

    def __init__(self, *readings):
        self.readings = iter(readings)

    def read_strips(self, image, strips, *_, **__):
        readings = (next(self.readings, ("", 0)) for _ in strips)
        return [
            [DecodedWord(word, confidence, 1, np.zeros((1, 4, 2)), []) for word in text.split()]
            for text, confidence in readings
        ]


@pytest.mark.parametrize(
    ("width", "readings", "kept"),
    [
        (100, [("Hotcl", 0.5), ("Hotel", 0.8), ("otel", 0.6)], "Hotel"),
        (100, [("Hotel", 0.5), ("", 0), ("Ho tel", 0.6)], "Hotel"),
        (100, [("Hotcl", 0.8), ("HOTEL", 0.4), ("Hotel", 0.5)], "Hotel"),
        (100, [("sure", 0.95), ("other", 1)], "sure"),
        (900, [("line", 0.5), ("other", 1)], "line"),
    ],
)
def test_only_a_doubtful_word_gets_more_looks_and_they_vote(width, readings, kept):
    image = np.eye(30, width, dtype=np.uint8)[..., None].repeat(3, 2)
    assert [word.text for word in read_crop(Looks(*readings), Pyramid(image), None)] == [kept]


@pytest.mark.parametrize("degrees", [-35, 35])
def test_a_steep_word_is_read_along_its_slant(degrees, printed):
    crop = printed("Marketplace", size=40, margin=2).rotate(degrees, Image.BILINEAR, True, fillcolor="white")
    (word,) = ocr_tf.read(crop, crop=True).pages[0].words
    assert word.text == "Marketplace"
    assert np.sign(word.quad[0][1] - word.quad[1][1]) == np.sign(degrees)


@pytest.mark.parametrize("as_region", [False, True])
def test_a_line_longer_than_the_widest_crop_is_read_in_full(reader, printed, as_region):
    text = " ".join(f"the harbour office opens at {number}" for number in range(100, 190))
    line = printed(text, size=16, margin=2)
    if as_region:
        words = reader.recognize(line, [box_quads(np.array([0, 0, *line.size]))])[0].words
    else:
        words = reader.read(line, crop=True).pages[0].words
    assert " ".join(word.text for word in words) == text
    lefts = [word.quad[0][0] for word in words]
    assert lefts == sorted(lefts)
