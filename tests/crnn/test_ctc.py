import itertools

import numpy as np
import pytest
import tensorflow as tf

from crnn.alphabet import Alphabet
from crnn.crops import frames_needed, standardised_batch
from crnn.decoding import decode_greedy, log_softmax
from crnn.loss import ctc_loss
from crnn.networks import build_crnn
from ocr_tf.alphabets import load_alphabet

pytestmark = pytest.mark.slow

ALPHABET = Alphabet("aAb")


def test_the_latin_alphabet_covers_its_languages():
    latin = load_alphabet("latin")
    assert "".join(map(chr, range(32, 127))) in latin
    assert "äöüßÄÖÜéèêëàâçîïôùûœÉñáíóú¿¡ãõ“”‘’„«»–—€£¥±×÷≤≥²³₂₉" in latin


def test_extending_an_alphabet_keeps_its_classes():
    assert ALPHABET.extended("bжa").encode("aAbж") == [1, 2, 3, 4]


def test_greedy_decoding_merges_repeats_and_places_characters():
    logits = 5 * np.eye(4)[[0, 1, 1, 0, 1, 3, 3, 0]]
    logits[2, 1] = 9
    reading = decode_greedy(log_softmax(logits), ALPHABET)
    assert reading.text == "aab"
    assert (reading.starts.tolist(), reading.ends.tolist()) == ([1, 4, 5], [3, 5, 7])
    np.testing.assert_allclose(reading.probabilities, 1 / (1 + 3 * np.exp([-9, -5, -5])))
    assert frames_needed("aab") == 4


@pytest.mark.parametrize(("label", "cased"), [("ab", True), ("aa", True), ("", True), ("Ab", False)])
def test_the_loss_equals_the_sum_over_all_paths(label, cased):
    logits = np.random.default_rng(0).normal(size=(4, 4)).astype(np.float32)
    probabilities, total = np.exp(log_softmax(logits)), 0
    for path in itertools.product(range(4), repeat=4):
        classes = path if cased else ALPHABET.upper_case_classes()[list(path)]
        if ALPHABET.decode(number for number, _ in itertools.groupby(classes)) == label:
            total += probabilities[range(4), path].prod()
    labels = np.array([[*ALPHABET.encode(label), 0, 0][:2]], np.int32)
    loss = ctc_loss(
        tf.constant(logits[None]), tf.constant(labels), tf.constant([cased]), ALPHABET.upper_case_classes()
    )
    assert float(loss[0]) == pytest.approx(-np.log(total), rel=1e-4)


def test_standardising_keeps_ink_that_differs_only_in_hue():
    crop = np.full((32, 20, 3), (0, 122, 0), np.uint8)
    crop[:, 8:12] = 240, 0, 0
    batch = standardised_batch([crop], 24)
    assert batch[0, 0, 10, 0] - batch[0, 0, 0, 0] > 3
    assert not batch[0, :, 20:].any()


@pytest.mark.parametrize("rnn", ["lstm", "gru"])
def test_the_network_takes_any_width(rnn):
    network = build_crnn(7, rnn=rnn, channels=(4, 4, 4), features=8, units=4)
    for width in (16, 100):
        assert network(np.zeros((2, 32, width, 3))).shape == (2, width // 4, 7)


def test_a_large_alphabet_has_the_loss_and_gradient_of_plain_ctc():
    logits = tf.constant(np.random.default_rng(0).normal(0, 2, (2, 9, 700)), tf.float32)
    labels = np.array([[650, 3, 3], [17, 0, 0]], np.int32)
    with tf.GradientTape(persistent=True) as tape:
        tape.watch(logits)
        ours = ctc_loss(logits, labels, np.ones(2, bool), np.arange(700))
        plain = tf.nn.ctc_loss(tf.sparse.from_dense(labels), logits, None, [9, 9], False, blank_index=0)
    np.testing.assert_allclose(ours, plain, rtol=1e-4)
    np.testing.assert_allclose(tape.gradient(ours, logits), tape.gradient(plain, logits), atol=1e-4)
