import numpy as np
import pytest

from crnn.alphabet import BLANK, Alphabet
from ocr_tf.geometry import box_quads
from ocr_tf.pipeline.decoding import Decoder, StripFrames
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.tuning import Tuning

ALPHABET = Alphabet(" $245")


@pytest.mark.parametrize(("second_best", "text", "is_legible"), [("", "42", True), ("5", "542", False)])
def test_a_word_that_only_loses_characters_is_no_smudge(second_best, text, is_legible):
    log_probs = np.full((7, ALPHABET.class_count), -30, np.float32)
    log_probs[::2, BLANK] = log_probs[[1, 3, 5], ALPHABET.encode("$42")] = 0
    log_probs[1, ALPHABET.encode(second_best) if second_best else BLANK] = -12
    box = np.array([0.0, 0, 70, 20])
    frames = StripFrames(log_probs, lone_strip(box_quads(box)), box)
    ((word,),) = Decoder(ALPHABET, Tuning(), allow="245").decode([frames])
    assert (word.text, word.legibility > 0.9) == (text, is_legible)
