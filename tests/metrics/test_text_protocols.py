import random

import editdistance
import pytest

from ocr_tf.datasets import Sample
from ocr_tf.metrics import evaluate


def compare(protocol, truths, readings):
    def samples(texts):
        return [Sample(str(number), text=text) for number, text in enumerate(texts)]

    return evaluate(protocol, samples(truths), samples(readings))


def test_word_recognition_counts_a_missing_word_as_empty():
    found = compare("word-recognition", ["same", "Case", "wrong", "gone"], ["same", "case", "wring"]).scores
    assert found == pytest.approx(
        {"crw": 0.25, "ted": 1.45, "crw_ignoring_case": 0.5, "ted_ignoring_case": 1.2, "words": 4}
    )


def test_error_rates_and_frequent_errors():
    found = compare("cer", ["all is\nwell", "cat"], ["a11  is well!", "at"])
    assert found.scores == pytest.approx({"cer": 4 / 14, "wer": 3 / 4, "characters": 14, "words": 4})
    assert found.frequent_errors["character_substitutions"] == [{"truth": "l", "reading": "1", "count": 2}]
    assert found.frequent_errors["character_insertions"] == [{"truth": "", "reading": "!", "count": 1}]
    assert found.frequent_errors["character_deletions"] == [{"truth": "c", "reading": "", "count": 1}]
    assert found.frequent_errors["word_substitutions"][0] == {"truth": "all", "reading": "a11", "count": 1}


@pytest.mark.parametrize("seed", range(5))
def test_the_counted_edits_add_up_to_the_edit_distance(seed):
    rng = random.Random(seed)
    truth, reading = ("".join(rng.choices("abc", k=rng.randint(1, 80))) for _ in range(2))
    found = compare("cer", [truth], [reading])
    counted = [e["count"] for kind, top in found.frequent_errors.items() if "character" in kind for e in top]
    assert sum(counted) == editdistance.eval(truth, reading) == round(found.scores["cer"] * len(truth))


@pytest.mark.parametrize("wrong_share", [0, 0.01, 0.6])
def test_the_cer_of_a_long_text_is_exact_however_many_errors_it_has(wrong_share):
    rng = random.Random(0)
    truth = "".join(rng.choices("abcdef", k=4000))
    reading = "".join(rng.choice(["", "x", "ab"]) if rng.random() < wrong_share else c for c in truth)
    assert compare("cer", [truth], [reading]).scores["cer"] == editdistance.eval(truth, reading) / 4000


def test_word_recognition_counts_stray_spaces_as_the_organisers_do():
    assert compare("word-recognition", ["exit", "no way"], ["exit ", "no  way"]).scores["crw"] == 0


@pytest.mark.parametrize(("truth", "result"), [("word_7", "7"), ("7", "word_7")])
def test_a_crop_may_be_named_by_its_number_alone(truth, result):
    found = evaluate("word-recognition", [Sample(truth, text="exit")], [Sample(result, text="exit")])
    assert found.scores["crw"] == 1
