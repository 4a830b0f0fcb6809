import numpy as np
import pytest
import shapely
import tensorflow as tf

from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.orientation import turned
from yolo_text import grid
from yolo_text.decoding import decode_cells, in_words, suppress
from yolo_text.loss import detection_loss, imitation_loss
from yolo_text.targets import Targets, encode_targets


def rectangle(x, y, width, height, degrees=0):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return box_quads(np.array([-width, -height, width, height]) / 2) @ [[cos, sin], [-sin, cos]] + (x, y)


def encode(quads, ignored=None, size=256):
    quads = np.reshape(quads, (-1, 4, 2))
    return encode_targets(quads, np.array(ignored or [False] * len(quads), bool), size, size)


def decode(cells):
    where = np.nonzero(in_words(cells, 0.5))
    return decode_cells(*where, cells[where])


def perfect_cells(targets):
    scores, angles = 40 * targets.core[..., None] - 20, targets.angle[..., None]
    parts = scores, np.log(targets.sides / grid.SIDE_UNIT), angles, 20 * np.eye(4)[targets.turns]
    return np.concatenate(parts, axis=-1).astype(np.float32)


def losses(cells, targets):
    terms = detection_loss(
        tf.constant(cells[None]), Targets(*(tf.constant(field[None]) for field in targets))
    )
    return {name: float(term) for name, term in terms.items()}


@pytest.mark.parametrize("seed", range(20))
def test_perfect_cells_decode_to_the_word(seed):
    chance = np.random.default_rng(seed)
    height = chance.uniform(7, 60)
    quad = rectangle(
        *chance.uniform(110, 146, 2), height * chance.uniform(1, 3), height, chance.uniform(-180, 180)
    )
    words = decode(perfect_cells(encode(quad)))
    words = words.select(suppress(words.quads, words.scores, 0.6))
    np.testing.assert_allclose(turned(words.quads, words.turns.argmax(1)), [quad], atol=0.05)


def test_tightly_set_small_words_stay_apart():
    quads = [rectangle(20 + 33 * x, 10 + 8.5 * y, 30, 7) for y in range(20) for x in range(6)]
    found = decode(perfect_cells(encode(quads))).quads
    assert sorted(map(tuple, found.mean(1).round(2))) == sorted(map(tuple, np.mean(quads, 1).round(2)))


def test_a_mark_that_touches_a_word_does_not_cut_it_short():
    cells = perfect_cells(encode(rectangle(100, 50, 120, 20)))
    cells[:, 38:, 1] = np.log(5 / grid.SIDE_UNIT)
    (quad,) = decode(cells).quads
    np.testing.assert_allclose(quad, rectangle(100, 50, 120, 20), atol=0.5)


def test_a_word_cut_by_the_edge_ends_there():
    (quad,) = decode(perfect_cells(encode(rectangle(240, 50, 100, 20)))).quads
    np.testing.assert_allclose(quad, box_quads(np.array([190, 40, 256, 60])), atol=0.01)


def test_the_loss_is_zero_for_perfect_cells_and_each_term_sees_its_own_error():
    targets = encode(rectangle(100, 100, 80, 20, 10))
    assert max(losses(perfect_cells(targets), targets).values()) < 1e-3
    for term, channel, shift in (
        ("score", grid.SCORE, -30),
        ("sides", 1, 1),
        ("angle", grid.ANGLE, 0.2),
        ("turns", 7, 30),
    ):
        cells = perfect_cells(targets)
        cells[..., channel] += shift
        assert {name for name, value in losses(cells, targets).items() if value > 0.01} - {"dice"} == {term}


def test_nothing_in_a_dont_care_region_costs_anything():
    word = rectangle(100, 100, 80, 20)
    cells = perfect_cells(encode(word))
    assert sum(losses(cells, encode(word, ignored=[True])).values()) < 1e-3
    assert sum(losses(cells, encode([])).values()) > 1


@pytest.mark.parametrize("channel", [grid.SCORE, grid.SIDES.start, grid.ANGLE, grid.TURNS.start])
def test_an_imitator_pays_for_what_it_answers_otherwise_in_a_word(channel):
    targets = encode(rectangle(100, 100, 80, 20))
    answers = np.clip(perfect_cells(targets), -12, 2)[None]
    inside, outside = answers.copy(), answers.copy()
    inside[0, targets.core > 0, channel] -= 2
    outside[0, targets.core == 0, channel] -= 2
    assert imitation_loss(answers, answers) == 0
    assert imitation_loss(answers, inside) > 0.05
    assert imitation_loss(answers, outside) < 0.01


@pytest.mark.parametrize("seed", range(5))
def test_nms_equals_the_plain_quadratic_one(seed):
    chance = np.random.default_rng(seed)
    quads = np.array(
        [rectangle(*chance.uniform((0, 0, 10, 5, -45), (150, 150, 60, 25, 45))) for _ in range(80)]
    )
    scores, polygons, kept = chance.random(80), shapely.polygons(quads), []
    for index in np.argsort(-scores):
        box = polygons[index]
        if all(box.intersection(other).area <= 0.5 * min(box.area, other.area) for other in polygons[kept]):
            kept.append(index)
    assert suppress(quads, scores, 0.5).tolist() == sorted(kept)


def test_nms_on_a_page_of_3000_words_with_doubles():
    page = np.array([rectangle(50 * x, 14 * y, 44, 11, 2) for x in range(30) for y in range(100)])
    scores = np.repeat([0.9, 0.8], 3000)
    assert suppress(np.concatenate([page, page + 1]), scores, 0.6).tolist() == list(range(3000))
