import cv2
import numpy as np
import pytest

from crnn.alphabet import Alphabet
from crnn.decoding import log_softmax
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.pipeline.decoding import Decoder, StripFrames
from ocr_tf.pipeline.detection import ample_scale
from ocr_tf.pipeline.lines import chain_lines, cut_strips
from ocr_tf.pipeline.orientation import turn_back
from ocr_tf.pipeline.page import ScaledImage, predict_cells
from ocr_tf.pipeline.recognition import Recognizer, crop_widths
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections

ALPHABET = Alphabet(" ab")


def quads(*boxes):
    return box_quads(np.array(boxes))


def test_tiles_join_without_a_seam():
    def blur(batch):
        return np.repeat(cv2.blur(batch[0, ..., 0], (41, 41))[None, ::4, ::4, None], 10, axis=3)

    image = np.random.default_rng(0).integers(0, 256, (1344, 2112, 3), np.uint8)
    rows, columns, cells = predict_cells(
        blur, ScaledImage(Pyramid(image), 1), (4, 4), 400_000, lambda cells: cells[..., 0] >= 0
    )
    whole = blur(image[None].astype(np.float32))[0]
    assert len(set(zip(rows, columns, strict=True))) == len(rows) == whole[..., 0].size
    np.testing.assert_allclose(cells, whole[rows, columns], atol=1e-3)


@pytest.mark.parametrize("scale", [0.7, 2.5])
def test_a_part_of_a_scaled_image_is_that_part_of_the_whole(scale):
    image = np.random.default_rng(0).integers(0, 256, (100, 200, 3), np.uint8)
    whole = cv2.resize(image, None, fx=scale, fy=scale)
    np.testing.assert_allclose(
        ScaledImage(Pyramid(image), scale).part(33, 21, 9999, 60), whole[21:60, 33:], atol=3
    )


@pytest.mark.parametrize(("scores", "scale"), [((0.9, 0.6), 1), ((0.9, 0.9), 4), ((0.6, 0.6), 4)])
def test_a_doubtful_fragment_does_not_keep_large_type_enlarged(scores, scale):
    words = Detections.upright(quads((0, 0, 200, 50), (10, 44, 30, 48)), np.array(scores))
    assert ample_scale(words, Tuning()) == scale


def test_low_words_chain_across_the_spaces_that_the_pages_type_allows():
    page = quads((0, 0, 90, 30), (100, 0, 190, 30), (0, 58, 60, 78), (90, 58, 150, 78))
    assert sorted(chain_lines(page, Tuning())) == [[0, 1], [2, 3]]
    assert sorted(chain_lines(page[2:], Tuning())) == [[0], [1]]


def test_words_chain_along_lines_and_break_at_wide_gaps():
    page = quads((60, 0, 100, 20), (0, 24, 50, 44), (0, 2, 50, 20), (200, 0, 260, 20), (58, 28, 90, 44))
    cos, sin = np.cos(0.5), np.sin(0.5)
    for pose in (np.eye(2), [[cos, sin], [-sin, cos]]):
        assert sorted(chain_lines(page @ pose, Tuning())) == [[1, 4], [2, 0], [3]]


def test_a_bent_line_is_cut_into_straight_strips():
    bent = quads(*((60 * n, 5 * max(n - 2, 0), 60 * n + 50, 20 + 5 * max(n - 2, 0)) for n in range(6)))
    strips = cut_strips(bent, np.ones(6), Tuning())
    assert len(strips) > 1
    assert sum(len(strip.boxes) for strip in strips) == 6


def test_a_long_strip_follows_its_skewed_line_though_each_box_is_level():
    stairs = quads(*((60 * n, 1.2 * n, 60 * n + 50, 20 + 1.2 * n) for n in range(8)))
    (strip,) = cut_strips(stairs, np.ones(8), Tuning())
    assert strip.axes[0, 1] == pytest.approx(1.2 / 60, rel=0.2)


def test_a_descender_does_not_tilt_a_short_strip():
    (strip,) = cut_strips(quads((0, 0, 30, 15), (38, 3, 68, 18)), np.ones(2), Tuning())
    assert abs(strip.axes[0, 1]) < 0.01


@pytest.mark.parametrize(("second_starts", "strips"), [(410, 2), (370, 1)])
def test_a_long_line_is_not_cut_where_its_boxes_overlap(second_starts, strips):
    assert (
        len(cut_strips(quads((0, 0, 400, 20), (second_starts, 0, 800, 20)), np.ones(2), Tuning())) == strips
    )


def decode(frames, boxes):
    classes = [0 if frame == "-" else ALPHABET.encode(frame)[0] for frame in frames]
    (strip,) = cut_strips(quads(*boxes), np.ones(len(boxes)), Tuning())
    window = np.array([0, 0, 10 * len(frames), 20])
    return Decoder(ALPHABET, Tuning(), trusts_boxes=True).decode(
        [StripFrames(log_softmax(12 * np.eye(4)[classes]), strip, window)]
    )[0]


def test_a_read_space_splits_a_box_and_its_absence_joins_two():
    first, second = decode("-a-b- -a--", [(5, 0, 95, 20)])
    assert (first.text, second.text) == ("ab", "a")
    assert first.quads[0, 1, 0] < 55 < second.quads[0, 0, 0]
    (joined,) = decode("-a-b---a--", [(5, 0, 45, 20), (60, 0, 95, 20)])
    assert joined.text == "aba"
    np.testing.assert_allclose(joined.quads[0], quads((5, 0, 95, 20))[0])


def test_blank_readings_give_no_words():
    assert decode("---- -----", [(5, 0, 95, 20)]) == []


def test_turning_back_finds_the_same_pixel():
    image = np.arange(15).reshape(3, 5)
    for turns in range(4):
        upright = np.rot90(image, turns)
        x, y = turn_back(np.array([1.5, 0.5]), turns, *upright.shape).astype(int)
        assert image[y, x] == upright[0, 1]


def test_strips_decoded_together_read_as_each_alone():
    chance, decoder, strips = np.random.default_rng(0), Decoder(ALPHABET, Tuning(), trusts_boxes=True), []
    for frames in (10, 1, 25, 4, 25):
        (strip,) = cut_strips(
            quads((0, 0, 4 * frames, 20), (6 * frames, 0, 10 * frames, 20)), np.ones(2), Tuning()
        )
        log_probs = log_softmax(chance.normal(0, 3, (frames, 4)))
        strips.append(StripFrames(log_probs, strip, np.array([0, 0, 10 * frames, 20])))
    together = [word for words in decoder.decode(strips) for word in words]
    alone = [word for framed in strips for word in decoder.decode([framed])[0]]
    assert len(alone) > 5
    for one, other in zip(together, alone, strict=True):
        assert (one.text, one.confidence) == (other.text, pytest.approx(other.confidence))
        np.testing.assert_allclose(one.quads, other.quads, atol=1e-6)


def test_a_squeeze_narrows_long_crops_and_spares_short_ones():
    def frames(squeeze, length):
        spec = RecognizerSpec(alphabet=ALPHABET.characters, squeeze=squeeze)
        recognizer = Recognizer(lambda batch: np.zeros((len(batch), batch.shape[2] // 4, 4)), spec, Tuning())
        ((_, log_probs),) = recognizer.log_probs(
            Pyramid(np.zeros((32, 900, 3), np.uint8)), quads((0, 0, length, 32))
        )
        return len(log_probs)

    assert frames(0.5, 60) == frames(1, 60)
    assert frames(0.5, 800) / frames(1, 800) == pytest.approx(0.55, abs=0.06)


def test_boxes_that_overlap_chain_unless_one_lies_within_the_other():
    assert chain_lines(quads((0, 0, 150, 20), (80, 0, 260, 20)), Tuning()) == [[0, 1]]
    assert chain_lines(quads((0, 0, 300, 20), (240, 0, 340, 20)), Tuning()) == [[0, 1]]
    assert len(chain_lines(quads((0, 0, 300, 20), (200, 0, 300, 20)), Tuning())) == 2


def test_a_lone_character_keeps_its_shape():
    natural = np.arange(16.0, 32)
    widths = crop_widths(natural, RecognizerSpec(alphabet=ALPHABET.characters), Tuning())
    assert np.abs(widths - natural).max() <= 4


def test_a_line_does_not_chain_to_a_drop_cap_by_its_short_first_word():
    page = quads((0, 0, 45, 75), (48, 32, 70, 42), (76, 30, 120, 42), (126, 30, 180, 44))
    assert sorted(chain_lines(page, Tuning())) == [[0], [1, 2, 3]]


@pytest.mark.parametrize(("box", "chained"), [((128, 9, 135, 15), True), ((128, 0, 135, 20), False)])
def test_a_dash_that_is_set_apart_joins_its_number(box, chained):
    assert (chain_lines(quads((0, 0, 100, 20), box), Tuning()) == [[0, 1]]) == chained
