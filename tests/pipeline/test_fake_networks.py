"""Each stage alone, and all together, around networks whose answers are known."""

import numpy as np
import pytest

from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import DetectorSpec, RecognizerSpec
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.detection import YoloDetector, wanted_scale
from ocr_tf.pipeline.lines import chain_lines, lone_strip
from ocr_tf.pipeline.orientation import page_turns, turned
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.predictor import Pipeline
from ocr_tf.pipeline.recognition import Recognizer
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections

BOXES = np.array([[20, 20, 140, 50], [160, 20, 280, 50], [20, 100, 140, 130]], float)
PAGE = np.full((160, 320, 3), 255, np.uint8)
for left, top, right, bottom in BOXES.astype(int):
    PAGE[top:bottom, left:right] = 0


def ink_reader(batch):
    """Takes each blot for the first letter, or less likely the second, and paper for a space."""
    inked = batch[:, 16, 2::4, 0] < 0
    return np.where(inked[..., None], [0, 0, 14, 9], [0, 14, 0, 0]).astype(np.float32)


def recognizer(alphabet=" ab", **tuning):
    return Recognizer(ink_reader, RecognizerSpec(alphabet=alphabet), Tuning(**tuning))


def texts(lines):
    return [[word.text for word in line] for line in lines]


class KnownBoxes:
    min_evidence = 1.5

    def __init__(self, scores):
        self.scores = np.array(scores)

    def detect(self, image):
        return Detections.upright(box_quads(BOXES), self.scores)


@pytest.mark.parametrize(("tuning", "height"), [({}, 320), ({"first_look_max_scale": 1}, 160)])
def test_detection_looks_first_at_the_scale_that_the_tuning_gives(tuning, height):
    heights = []

    def sees_nothing(batch):
        heights.append(batch.shape[1])
        return np.full((1, batch.shape[1] // 4, batch.shape[2] // 4, 10), -9, np.float32)

    grain = np.random.default_rng(0).integers(0, 255, PAGE.shape, np.uint8)
    assert len(YoloDetector(sees_nothing, DetectorSpec(), Tuning(**tuning)).detect(Pyramid(grain)).quads) == 0
    assert heights == [height, 96 if height == 320 else 64]


@pytest.mark.parametrize("tile_pixels", [10**7, 200_000])
def test_flat_margins_are_spared_the_network_and_cells_keep_their_places(tile_pixels):
    page, seen = np.full((1000, 1400, 3), (250, 240, 200), np.uint8), []
    page[600:612, 900:960] -= 6

    def finds_ink(batch):
        seen.append(batch[0, ..., 0].size)
        return batch[:, ::4, ::4, :1]

    rows, columns, _ = predict_cells(
        finds_ink,
        ScaledImage(Pyramid(page), 1),
        (4, 4),
        tile_pixels,
        lambda cells: cells[..., 0] < 250,
        skip_margins=True,
    )
    assert sorted(zip(rows, columns, strict=True)) == [
        (r, c) for r in range(150, 153) for c in range(225, 240)
    ]
    assert sum(seen) < 0.05 * 1000 * 1400


@pytest.mark.parametrize(
    ("boxes", "kept"),
    [
        ([[20, 20, 160, 40], [60, 21, 240, 41]], [[20, 240]]),
        ([[20, 20, 120, 40], [40, 20, 220, 40], [140, 20, 260, 40]], [[20, 260]]),
        ([[20, 20, 120, 40], [116, 20, 220, 40]], [[20, 120], [116, 220]]),
        ([[20, 10, 160, 60], [100, 45, 180, 58]], [[20, 160]]),
    ],
    ids=["two parts", "three parts", "neighbours", "other type"],
)
def test_nms_loses_no_end_of_a_word_that_is_seen_in_parts(boxes, kept):
    detector = YoloDetector(None, DetectorSpec(), Tuning(first_look_max_scale=1))
    detector._look = lambda *_: Detections.upright(box_quads(np.array(boxes)), 0.4 ** np.arange(len(boxes)))
    np.testing.assert_allclose(detector.detect(Pyramid(PAGE[:90])).quads[:, :2, 0], kept, atol=0.1)


@pytest.mark.parametrize(("length", "scale"), [(30, 3), (4, 1)])
def test_low_words_call_for_a_closer_look_but_dashes_do_not(length, scale):
    boxes = np.array([*BOXES, [0, 0, length, 4], [0, 9, length, 13]])
    assert wanted_scale(Detections.upright(box_quads(boxes), np.ones(5)), 1.0, Tuning()) == scale


@pytest.mark.parametrize("turns", range(4))
def test_orientation_takes_the_way_that_reads_best(turns):
    words = KnownBoxes([1, 1, 1]).detect(Pyramid(PAGE))

    def legibility(quads):
        return 0.9 if np.array_equal(quads, turned(words.quads, turns)) else 0.2

    assert page_turns(words, legibility, Tuning()) == turns
    assert page_turns(words, legibility, Tuning(upright_bonus=1)) == 0


@pytest.mark.parametrize(("plain", "turns"), [(3, 0), (2, 2)])
def test_long_show_through_does_not_turn_a_page_with_plain_words(plain, turns):
    boxes = np.array([[0, 30 * n, 120 - 5 * n, 30 * n + 20] for n in range(10)])

    def legibility(quads):
        is_upended, is_print = quads[:, 0, 0] > quads[:, 1, 0], quads[:, 0, 1] >= 30 * (10 - plain)
        return np.where(is_upended, 0.4, np.where(is_print, 0.9, 0.0)).mean()

    assert page_turns(Detections.upright(box_quads(boxes), np.ones(10)), legibility, Tuning()) == turns


def test_lines_break_at_the_gap_that_the_tuning_gives():
    assert sorted(chain_lines(box_quads(BOXES), Tuning())) == [[0, 1], [2]]
    assert sorted(chain_lines(box_quads(BOXES), Tuning(max_gap=0.5))) == [[0], [1], [2]]


def test_the_lines_of_one_page_may_go_to_different_recognizers():
    first, second = ([lone_strip(quad)] for quad in box_quads(np.array([[20, 20, 280, 50], BOXES[2]])))
    assert texts(recognizer(" ab").read(Pyramid(PAGE), first, ReadOptions())) == [["a", "a"]]
    assert texts(recognizer(" жб").read(Pyramid(PAGE), second, ReadOptions())) == [["ж"]]
    assert texts(recognizer(" ab").read(Pyramid(PAGE), second, ReadOptions(allow="b"))) == [["b"]]


def test_the_pipeline_gives_lines_and_drops_a_doubted_box():
    lines = Pipeline(KnownBoxes([0.9, 0.9, 0.3]), recognizer(), Tuning(upright_bonus=1)).read(
        Pyramid(PAGE), ReadOptions()
    )
    assert texts(lines) == [["a", "a"]]
    np.testing.assert_allclose([word.quads[0] for word in lines[0]], box_quads(BOXES[:2]), atol=0.01)


@pytest.mark.parametrize(("scores", "words"), [([0.9, 0.4, 0.4], [["a", "a"]]), ([0.4, 0.4, 0.9], [["a"]])])
def test_a_doubted_box_is_kept_only_in_a_line_of_text(scores, words):
    pipeline = Pipeline(KnownBoxes(scores), recognizer(), Tuning(upright_bonus=1))
    assert texts(pipeline.read(Pyramid(PAGE), ReadOptions())) == words


def test_a_sure_box_that_reads_badly_stays_as_a_word_without_text():
    detector = KnownBoxes([1, 1, 0.8])
    detector.min_evidence = 1.9
    lines = Pipeline(detector, recognizer(), Tuning(upright_bonus=1)).read(Pyramid(PAGE), ReadOptions())
    assert sorted(texts(lines)) == [[""], ["a", "a"]]


@pytest.mark.parametrize(("alphabet", "tried"), [(" ab", False), (" #%", True)])
def test_only_a_page_that_reads_badly_as_it_lies_gets_a_trial(alphabet, tried):
    reader, trials, tuning = recognizer(alphabet), [], Tuning(plainly_legible=0.4)
    reader.legibilities = lambda image, quads: trials.append(quads) or np.zeros(len(quads))
    lines = Pipeline(KnownBoxes([1, 1, 1]), reader, tuning).read(Pyramid(PAGE), ReadOptions())
    assert (sorted(map(len, lines)), bool(trials)) == ([1, 2], tried)
