import numpy as np
import pytest

from ocr_tf.reading.crops import read_crop
from ocr_tf.reading.spelling import Spelled


class Looks:
    """Gives one of its readings for each look."""

    def __init__(self, *readings):
        self.readings = iter(readings)

    def read_strips(self, *_):
        text, confidence = next(self.readings)
        return [[Spelled(word, confidence, 1, np.zeros((1, 4, 2)), []) for word in text.split()]]


@pytest.mark.parametrize(
    ("width", "readings", "kept"),
    [
        (100, [("Hotcl", 0.5), ("Hotel", 0.8), ("otel", 0.6)], "Hotel"),
        (100, [("Hotel", 0.5), ("", 0), ("Ho tel", 0.6)], "Hotel"),
        (100, [("sure", 0.95)], "sure"),
        (900, [("line", 0.5)], "line"),
    ],
)
def test_only_a_doubtful_word_gets_more_looks_and_the_surest_wins(width, readings, kept):
    image = np.eye(30, width, dtype=np.uint8)[..., None].repeat(3, 2)
    assert [word.text for word in read_crop(Looks(*readings), image, None)] == [kept]
