import json
import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from ocr_tf import InputError
from ocr_tf.datasets import Region, Sample
from ocr_tf.datasets.quads import rectangle
from ocr_tf.metrics import evaluate
from ocr_tf.metrics.words import plain

BOX_PROTOCOLS = ["iou", "deteval", "icdar2013", "end-to-end", "word-spotting", "wrr", "word-f1"]


def box(left, right, text="word", confidence=None, top=0):
    return Region(rectangle(left, top, right, top + 19), text, text == "###", confidence)


def scores(protocol, regions, detections):
    return evaluate(protocol, [Sample("a", words=regions)], [Sample("a", words=detections)]).scores


def recall_and_precision(protocol, regions, detections):
    found = scores(protocol, regions, detections)
    return found["recall"], found["precision"]


@pytest.mark.parametrize("case", range(6))
def test_scores_equal_the_organisers(shared_data, case):
    folder = shared_data / "protocols"
    expected = json.loads((folder / "expected.json").read_text())[case]
    found = evaluate(expected["protocol"], folder / expected["gt"], folder / expected["submission"]).scores
    for key in ("precision", "recall", "hmean"):
        assert found[key] == pytest.approx(expected[key], abs=1e-6)


@pytest.mark.parametrize(
    ("regions", "detections", "expected"),
    [
        ([box(0, 99)], [box(0, 69)], [(1, 1), (0, 0), (0, 0)]),
        ([box(0, 99)], [box(0, 49), box(50, 99)], [(0, 0), (0.8, 0.8), (0.8, 0.8)]),
        ([box(0, 99), box(110, 209)], [box(0, 209)], [(0, 0), (1, 1), (0.4, 0.8)]),
        ([box(0, 99)], [box(0, 99), box(0, 99)], [(1, 0.5), (0.8, 0.8), (0.8, 0.8)]),
        ([box(0, 100)], [box(0, 50)], [(0, 0), (0, 0), (0, 0)]),
        ([box(0, 99), box(200, 245, "###")], [box(0, 99), box(200, 299)], [(1, 0.5), (1, 1), (1, 1)]),
        ([], [box(0, 99)], [(0, 0)] * 3),
        ([box(0, 99)], [], [(0, 0)] * 3),
    ],
    ids=["short", "split", "merge", "twice", "iou-of-half", "dont-care", "no-truth", "no-detections"],
)
def test_worked_cases(regions, detections, expected):
    for protocol, pair in zip(["iou", "deteval", "icdar2013"], expected, strict=True):
        assert recall_and_precision(protocol, regions, detections) == pytest.approx(pair)


def test_iou_uses_the_quadrilateral_and_survives_broken_ones():
    rising = Region(np.array([[0, 90], [90, 0], [100, 10], [10, 100]]))
    falling = Region(np.array([[10, 0], [100, 90], [90, 100], [0, 10]]))
    crossed = Region(np.array([[0, 0], [100, 100], [100, 0], [0, 100]]))
    point = Region(np.full((4, 2), 50))
    assert recall_and_precision("iou", [rising], [falling, crossed, point]) == (0, 0)
    assert recall_and_precision("iou", [rising], [falling, crossed, point, rising]) == (1, 0.25)


def test_average_precision():
    regions = [box(0, 99), box(200, 299), box(400, 499)]
    detections = [box(0, 99, confidence=0.1), box(0, 90, confidence=0.9), box(200, 299, confidence=0.5)]
    found = scores("iou", regions, [*detections, box(600, 699, confidence=0.7)])
    assert found["average_precision"] == pytest.approx((1 + 2 / 3) / 3)
    assert "average_precision" not in scores("iou", regions, regions)


@pytest.mark.parametrize(
    ("truth", "reading", "right"),
    [
        ("Exit", "EXIT", True),
        ("(exit)", "exit", True),
        ("(exit)", "(exit", True),
        ("exit!!", "exit", False),
        ("exit", "exit.", False),
        ("-exit", "exit", False),
    ],
)
def test_end_to_end_texts(truth, reading, right):
    assert scores("end-to-end", [box(0, 99, truth)], [box(0, 99, reading)])["hmean"] == right


def test_a_wrong_text_uses_the_region_up():
    assert scores("end-to-end", [box(0, 99)], [box(0, 99, "ward"), box(0, 99)])["recall"] == 0


@pytest.mark.parametrize(("truth", "word"), [("John's", "JOHN"), ("-co-op-", "co-op"), ('"Été!"', "été")])
def test_word_spotting_cleans_the_truth_but_not_the_reading(truth, word):
    assert scores("word-spotting", [box(0, 99, truth)], [box(0, 99, word)])["hmean"] == 1
    assert scores("word-spotting", [box(0, 99, truth)], [box(0, 99, truth)])["hmean"] == 0


@pytest.mark.parametrize("truth", ["of", "B52", "a.m.x", "a×b", "Москва"])
def test_word_spotting_does_not_care_for_other_text(truth):
    found = scores("word-spotting", [box(0, 99, truth)], [box(0, 99)])
    assert (found["regions"], found["detections"]) == (0, 0)


def test_wrr_weights_pages_by_their_words():
    truth = [Sample("a", words=[box(0, 99)]), Sample("b", words=[box(0, 99), box(200, 299), box(400, 499)])]
    results = [Sample("a", words=[box(98, 150)]), Sample("b", words=[box(0, 99), box(200, 299, "Word")])]
    assert evaluate("wrr", truth, results).scores["wrr"] == pytest.approx((1 * 1 + 3 * 1 / 4) / 4)


def test_receipt_phrases_are_compared_with_lines_and_without_case():
    truth = [Sample("a", lines=[box(0, 99, "NET TOTAL")], cased=False)]
    results = [Sample("a", words=[box(0, 30, "Net"), box(40, 99, "total")], lines=[box(0, 99, "Net total")])]
    assert evaluate("wrr", truth, results).scores["wrr"] == 1


def test_a_missing_result_is_empty_and_a_stray_one_an_error():
    truth = [Sample("1", words=[box(0, 99)]), Sample("2", words=[box(0, 99)])]
    assert evaluate("iou", truth, [Sample("img_1", words=[box(0, 99)])]).scores["recall"] == 0.5
    with pytest.raises(InputError, match="no ground truth for img_3"):
        evaluate("iou", truth, [Sample("img_3")])
    with pytest.raises(InputError, match="twice in the results"):
        evaluate("iou", truth, [truth[0], truth[0]])


def test_results_of_the_wrong_kind_are_refused():
    with pytest.raises(InputError, match="needs text"):
        scores("end-to-end", [box(0, 99)], [box(0, 99, "")])
    with pytest.raises(InputError, match="needs boxes"):
        evaluate("iou", [Sample("a", words=[box(0, 99)])], [Sample("a", text="word")])


def test_word_f1_forgives_case_outer_punctuation_and_loose_boxes_but_not_place_or_spelling():
    truth = [box(0, 99, "“Don’t,"), box(200, 299, "stop"), box(400, 499, "here"), box(600, 620, "-")]
    read = [box(40, 60, "don't"), box(200, 299, "slop"), box(470, 570, "here"), box(40, 60, "DON'T")]
    found = scores("word-f1", truth, read)
    assert (found["recall"], found["precision"], found["word_f1"]) == pytest.approx((1 / 3, 1 / 4, 2 / 7))


def test_word_f1_looks_for_each_word_read_in_the_true_phrases():
    truth = Sample("a", lines=[box(0, 99, "NET 4.50"), box(500, 599, "PAID")])
    words = [box(0, 40, "Net"), box(50, 99, "4.50"), box(500, 599, "paid")]
    read = Sample("a", words=words, lines=[box(0, 599, "Net 4.50 paid")])
    assert evaluate("word-f1", [truth], [read]).scores["word_f1"] == 1


@pytest.mark.parametrize("protocol", BOX_PROTOCOLS)
@pytest.mark.parametrize("seed", range(3))
def test_properties(protocol, seed):
    rng = random.Random(seed)
    regions = [box(0, rng.randint(30, 99), rng.choice(["one", "two"]), top=30 * row) for row in range(20)]
    detections = [
        replace(r, quad=r.quad + np.array([rng.randint(-25, 25), 0])) for r in rng.choices(regions, k=25)
    ]
    found = scores(protocol, regions, detections)

    def moved(boxes):
        return [replace(region, quad=region.quad + 512) for region in boxes]

    assert scores(protocol, regions, regions)["hmean"] == 1
    assert 0 < min(found["precision"], found["recall"]) <= found["hmean"] < 1
    assert scores(protocol, moved(regions), moved(detections)) == pytest.approx(found)
    assert scores(protocol, [*regions, box(500, 599, "###")], [*detections, box(510, 590)]) == found
    with_false = scores(protocol, regions, [*detections, box(500, 599)])
    assert with_false["recall"] == found["recall"]
    assert with_false["precision"] < found["precision"]


def test_word_f1_with_a_stricter_fold_counts_case_and_punctuation():
    truth = [Sample("a", words=[box(0, 99, "Don’t"), box(200, 299, "Stop,"), box(400, 420, "-")])]
    read = [Sample("a", words=[box(0, 99, "Don't"), box(200, 299, "stop")])]
    assert evaluate("word-f1", truth, read).scores["word_f1"] == 1
    assert evaluate("word-f1", truth, read, fold=plain).scores["word_f1"] == pytest.approx(2 / 5)
    with pytest.raises(ValueError, match="fold goes with"):
        evaluate("iou", truth, read, fold=plain)


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["iou", "deteval", "wrr", "word-f1"])
def test_memory_does_not_grow_with_the_square_of_the_boxes(protocol):
    words = [box(60 * (n % 40), 60 * (n % 40) + 50, top=30 * (n // 40)) for n in range(2000)]
    tracemalloc.start()
    try:
        assert scores(protocol, words, words)["hmean"] == 1
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4 * len(words) ** 2
