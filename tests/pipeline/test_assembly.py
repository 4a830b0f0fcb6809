import copy
import pickle
from dataclasses import FrozenInstanceError, asdict, replace

import numpy as np
import pytest

from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.assembly import as_line
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.results import Character, Word


def quad(left, right):
    return (left, 0.0), (right, 0.0), (right, 9.0), (left, 9.0)


BY_HAND = Word(
    "ab", 0.5, quad(0.0, 8.0), (Character("a", 0.25, quad(0.0, 4.0)), Character("b", 1.0, quad(4.0, 8.0)))
)


def decoded():
    quads = box_quads(np.array([[0, 0, 8, 9], [0, 0, 4, 9], [4, 0, 8, 9]]))
    return as_line([DecodedWord("xy", 0.5, 1, quads, [0.25, 1.0])._replace(text="ab")], 20, 20).words[0]


@pytest.mark.parametrize("use", [lambda word: word, hash, repr, asdict, copy.copy, replace])
def test_a_word_whose_characters_are_not_made_yet_is_like_any_other(use):
    assert use(decoded()) == use(BY_HAND)


def test_such_a_word_can_be_pickled():
    assert pickle.loads(pickle.dumps(decoded())) == BY_HAND


def test_characters_are_made_once_and_stay():
    word = decoded()
    assert word.characters is word.characters
    with pytest.raises(FrozenInstanceError):
        word.characters = ()
    assert Word("ab", 1, quad(0, 8)).characters == ()
