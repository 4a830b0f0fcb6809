"""`threshold` and `scale`, which `submit` and `evaluate` offer."""

import numpy as np
import pytest

from ocr_tf.errors import UsageError
from ocr_tf.images import open_pages
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.detection import YoloDetector
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.reader import open_reader
from yolo_text import grid

PAGE = np.random.default_rng(0).integers(0, 255, (128, 256, 3), np.uint8)


class OneFaintWord:
    """A network that scores one cell 0.5, and notes the heights of what it is shown."""

    def __init__(self):
        self.heights = []

    def __call__(self, batch):
        self.heights.append(batch.shape[1])
        cells = np.zeros((1, batch.shape[1] // grid.STRIDE, batch.shape[2] // grid.STRIDE, 10), np.float32)
        cells[..., grid.SCORE] = -9
        cells[0, 2, 2, grid.SCORE] = 0
        return cells


@pytest.mark.parametrize(("threshold", "found", "evidence"), [(None, False, 1.5), (0.45, True, 1.4)])
def test_a_lower_threshold_lets_in_fainter_words_and_asks_less_evidence(threshold, found, evidence):
    usual = YoloDetector(OneFaintWord(), DetectorSpec(word_threshold=0.55), Tuning(min_evidence=1.5))
    detector = usual.adjusted(threshold, None)
    assert bool(len(detector.detect(Pyramid(PAGE)).quads)) == found
    assert detector.min_evidence == pytest.approx(evidence)


@pytest.mark.parametrize("scale", [0.5, 1, 4])
def test_the_closest_look_is_at_the_given_scale(scale):
    network = OneFaintWord()
    YoloDetector(network, DetectorSpec(), Tuning(small_text=100)).adjusted(0.45, scale).detect(Pyramid(PAGE))
    assert network.heights[0] == max(network.heights) == len(PAGE) * scale


@pytest.mark.parametrize("options", [ReadOptions(threshold=0.9999), ReadOptions(scale=0.1)])
def test_they_hold_for_one_reading_only(reader, printed, options):
    [page] = open_pages(printed("Way out", size=14))
    assert reader.read_with(page, options).text == ""
    assert reader.read_with(page, ReadOptions()).text == "Way out"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ReadOptions(model="chargrid", threshold=0.4), "--threshold: the model has no yolo detector"),
        (ReadOptions(crop=True, scale=2), "--scale: a crop"),
    ],
)
def test_they_are_refused_where_they_cannot_take_effect(options, message):
    with pytest.raises(UsageError, match=message):
        open_reader(options)
