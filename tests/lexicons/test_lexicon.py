import itertools
import random

import editdistance
import numpy as np
import pytest

from crnn.alphabet import BLANK, Alphabet
from crnn.lexicon import Lexicon, ctc_likelihoods

ALPHABET = Alphabet("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789ß!(),.'")


def output_for(text, doubts=None):
    """Log probabilities that spell `text`; `doubts` maps a position to the network's second choice."""
    frames = np.full((2 * len(text), ALPHABET.class_count), 1e-12)
    frames[1::2, BLANK] = 1
    frames[np.arange(0, len(frames), 2), ALPHABET.encode(text)] = 1
    for position, character in (doubts or {}).items():
        frames[2 * position, ALPHABET.encode(character)] = 0.3
    return np.log(frames / frames.sum(axis=1, keepdims=True)).astype(np.float32)


def correct(lexicon, text, doubts=None):
    return lexicon.correct(text, output_for(text, doubts), ALPHABET)


def test_likelihoods_equal_the_sum_over_every_path():
    probabilities = np.random.default_rng(0).dirichlet(np.ones(3), size=5)
    totals = {(1, 1, 1, 1): 0.0}
    for path in itertools.product(range(3), repeat=5):
        spelling = tuple(number for number, _ in itertools.groupby(path) if number != BLANK)
        totals[spelling] = totals.get(spelling, 0) + probabilities[np.arange(5), path].prod()
    assert ctc_likelihoods(probabilities, list(totals)) == pytest.approx(list(totals.values()))


@pytest.mark.parametrize(
    ("reading", "expected"),
    [
        ("h0use", "house"),
        ("H0use", "House"),
        ("H0USE", "HOUSE"),
        ("(h0use),", "(house),"),
        ("h0use's", "house's"),
        ("hOuSe", "hOuSe"),
        ("Mcdonalb", "McDonald"),
        ("Straße", "Straße"),
        ("...", "..."),
        ("", ""),
    ],
)
def test_nearest_keeps_case_and_punctuation(reading, expected):
    assert correct(Lexicon(["HOUSE", "McDonald", "STRASSE"], "nearest"), reading) == expected


def test_nearest_agrees_with_a_full_search():
    rng = random.Random(1)
    words = ["".join(rng.choices("abcde", k=rng.randint(1, 12))) for _ in range(400)]
    lexicon = Lexicon(words[:300], "nearest")
    for reading in words[300:]:
        least = min(editdistance.eval(reading, word) for word in words[:300])
        assert editdistance.eval(reading, correct(lexicon, reading)) == least


def test_ctc_follows_the_networks_doubt_among_equally_near_words():
    lexicon = Lexicon(["CAT", "COT", "CUT"])
    assert correct(lexicon, "cxt", {1: "u"}) == "cut"
    assert correct(lexicon, "cxt", {1: "O"}) == "cot"


def test_ctc_leaves_a_confident_unknown_word_alone():
    assert correct(Lexicon(["CAT"]), "cab") == "cab"
    assert correct(Lexicon(["CAT"], margin=40), "cab") == "cat"


def test_ctc_corrects_a_letter_read_as_punctuation():
    assert correct(Lexicon(["IDEA", "THE"]), "!DEA", {0: "I"}) == "IDEA"


def test_ctc_corrects_numbers_only_from_a_list_with_numbers():
    assert correct(Lexicon(["SOS"]), "505", {0: "S", 1: "O", 2: "S"}) == "505"
    assert correct(Lexicon(["506"]), "505", {2: "6"}) == "506"


def test_ctc_passes_over_words_that_the_model_cannot_spell():
    assert correct(Lexicon(["café"]), "cafe") == "cafe"


@pytest.mark.parametrize("method", ["ctc", "nearest"])
def test_an_empty_lexicon_changes_nothing(method):
    assert correct(Lexicon([], method), "word") == "word"


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="ctc, nearest"):
        Lexicon(["word"], "beam")
    with pytest.raises(TypeError):
        Lexicon("words.txt")
