import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from crnn.alphabet import Alphabet
from crnn.beam_search import BeamSearch, SearchWeights
from crnn.decoding import log_softmax
from crnn.language import COST_UNIT, END, START, learn_language
from ocr_tf import Lexicon
from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.decoding import Decoder, StripFrames
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.tuning import Tuning

ALPHABET = Alphabet(" acetéC7.ש")
LANGUAGE = learn_language({"cat": 400, "Cat.": 100, "tea": 300, "eat": 200, "77": 50})


def frames(*columns):
    """Each column maps characters to probabilities, and the blank takes the rest."""
    rows = np.full((len(columns), ALPHABET.class_count), 1e-9)
    for row, column in zip(rows, columns, strict=True):
        row[ALPHABET.encode("".join(column))] = list(column.values())
        row[0] = max(1 - row.sum(), 1e-9)
    return np.log(rows)


def best_text(*columns):
    return ALPHABET.decode(BeamSearch(LANGUAGE, ALPHABET).best(frames(*columns)).classes)


def test_every_state_is_a_distribution():
    totals = np.exp(-COST_UNIT * LANGUAGE.costs.astype(float)).sum(1)
    np.testing.assert_allclose(totals, 1, atol=0.04)


def test_a_doubtful_character_yields_to_the_spelling_and_a_sure_one_does_not():
    assert best_text({"c": 0.4, "e": 0.6}, {"a": 1}, {"t": 1}, {".": 1}) == "cat."
    assert best_text({"c": 1}, {"a": 0.4, "c": 0.1, "7": 0.5}, {}, {"t": 1}) == "cat"
    assert best_text({"c": 1}, {"a": 0.002, "7": 0.998}, {}, {"t": 1}) == "c7t"


def test_case_and_unknown_accents_cost_nothing():
    assert best_text({"C": 0.55, "c": 0.45}, {"a": 1}, {"t": 1}) == "Cat"
    assert best_text({"t": 1}, {"é": 0.55, "e": 0.45}, {"a": 1}) == "téa"


def test_it_has_no_say_within_a_code():
    assert best_text({"7": 1}, {"e": 1}, {"7": 1}, {"c": 1}, {"7": 0.55, "a": 0.45}, {"e": 1}) == "7e7c7e"


def decoded(*columns, **options):
    decoder = Decoder(ALPHABET, Tuning(), search=BeamSearch(LANGUAGE, ALPHABET), **options)
    window = np.array([0, 0, 40, 10])
    ((word,),) = decoder.decode([StripFrames(frames(*columns), lone_strip(box_quads(window)), window)])
    return word


@pytest.mark.parametrize("chance", [0.6, 0.79, 0.81, 0.95])
def test_a_rival_lowers_the_confidence_whether_or_not_the_word_is_searched(chance):
    word = decoded({"C": chance, "c": 1 - chance}, {"a": 1}, {"t": 1})
    assert (word.text, word.confidence) == ("Cat", pytest.approx(chance, abs=0.04))


def test_a_lexicon_takes_the_language_models_place():
    columns = {"c": 1}, {"a": 0.3, "e": 0.7}, {"t": 1}
    assert decoded(*columns).text == "cat"
    assert decoded(*columns, lexicon=Lexicon(["cat", "cet"])).text == "cet"


def test_blank_frames_give_no_reading():
    assert BeamSearch(LANGUAGE, ALPHABET).best(frames({}, {})) is None


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_beam_agrees_with_the_sum_over_all_paths(seed):
    wide = SearchWeights(width=10**6, reach=99)
    alphabet = Alphabet("cate")
    log_probs = log_softmax(2 * np.random.default_rng(seed).normal(size=(5, 5)))
    symbols, factors, weights = LANGUAGE.symbol_numbers(alphabet), wide.cost_factors(), defaultdict(float)
    for path in itertools.product(range(5), repeat=5):
        text = tuple(number for number, _ in itertools.groupby(path) if number)
        fluency, state = 1, START
        for symbol in [*(symbols[number] for number in text), END]:
            fluency *= factors[LANGUAGE.costs[state, symbol]]
            state = LANGUAGE.successors[state, symbol]
        weights[text] += math.exp(log_probs[range(5), path].sum()) * (fluency + wide.least_fluency)

    choice = BeamSearch(LANGUAGE, alphabet, wide).best(log_probs)
    assert choice.classes == max(filter(None, weights), key=weights.get)
    assert choice.probability == pytest.approx(weights[choice.classes] / sum(weights.values()))


@pytest.mark.parametrize("weights", [SearchWeights(), SearchWeights(3, 4, 3.0, 1.1, 2.0, 7.0, 0.3)])
@pytest.mark.slow
def test_the_graph_searches_as_python_does(weights):
    import tensorflow as tf

    from ocr_tf.export.graph.decoding import BeamSearch as GraphSearch

    lengths = np.array([7, 1, 12, 3, 9, 2], np.int32)
    starts = np.cumsum(lengths, dtype=np.int32) - lengths
    scores = log_softmax(3 * np.random.default_rng(0).normal(size=(lengths.sum(), ALPHABET.class_count)))
    scores[-2:] = frames({}, {})
    ranked, options = tf.math.top_k(tf.constant(scores, tf.float32), weights.classes)
    texts, probabilities = GraphSearch(LANGUAGE, ALPHABET, weights).best(
        options, ranked, *map(tf.constant, (starts, lengths, np.zeros((len(starts), 1))))
    )

    *choices, nothing = (
        BeamSearch(LANGUAGE, ALPHABET, weights).best(word) for word in np.split(scores, starts[1:])
    )
    assert nothing is None
    assert [text.decode() for text in texts.numpy()] == [*(ALPHABET.decode(c.classes) for c in choices), ""]
    np.testing.assert_allclose(probabilities[:-1], [c.probability for c in choices], atol=1e-4)
