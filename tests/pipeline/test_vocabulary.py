import numpy as np
import pytest

from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.pipeline.vocabulary import with_page_vocabulary


def word(text, confidence=0.99, *rivals):
    quads = box_quads(np.array([[0, 0, 60, 10]] * (len(text) + 1)))
    return DecodedWord(text, confidence, 1, quads, [0.9] * len(text), rivals=rivals)


def beside(doubtful, *others):
    return with_page_vocabulary([[doubtful], list(others)], Tuning(repeat_odds=15))[0][0]


def test_a_rival_that_is_sure_elsewhere_wins_whatever_its_case_and_punctuation():
    mended = beside(word("Joan,", 0.6, ("Jean,", 0.2)), word("(JEAN)"))
    assert (mended.text, mended.confidence) == ("Jean,", pytest.approx(0.8 * 3 / 3.6))


@pytest.mark.parametrize(
    ("doubtful", "other"),
    [
        (word("Joan", 0.6, ("Jean", 0.2)), word("Jean", 0.5)),
        (word("Joan", 0.96, ("Jean", 0.03)), word("Jean")),
        (word("1380", 0.6, ("1330", 0.3)), word("1330")),
        (word("AB12", 0.6, ("AB72", 0.3)), word("AB72")),
    ],
    ids=["the other is doubtful too", "it is plainly printed", "a number", "a code"],
)
def test_it_stays_as_it_was_read(doubtful, other):
    assert beside(doubtful, other).text == doubtful.text


def test_a_word_does_not_vouch_for_itself():
    alone = word("Joan", 0.85, ("Jean", 0.1))
    assert beside(alone).confidence == pytest.approx(0.85)
    assert beside(alone, word("Joan")).confidence > 0.9


def test_a_longer_reading_gets_a_box_for_each_character():
    mended = beside(word("litle", 0.6, ("little", 0.2)), word("little"))
    assert (mended.text, len(mended.probabilities)) == ("little", 6)
    np.testing.assert_allclose(
        mended.quads[1:], box_quads(np.array([[x, 0, x + 10, 10] for x in range(0, 60, 10)]))
    )
