import re

import numpy as np
import pytest

from crnn.alphabet import UNKNOWN
from ocr_tf.alphabets import load_alphabet
from ocr_tf.geometry import quad_sizes
from ocr_tf.synth import Augmentation, Synthesiser, tokens
from ocr_tf.synth.computer_text import KINDS, computer_line
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.scripts import as_known
from ocr_tf.training.data.tile_feed import TILE, Tile, _from_afar

LATIN = load_alphabet("latin").characters


@pytest.fixture(scope="module")
def plain():
    return Synthesiser(LATIN, augmentation=Augmentation.without(["all"]))


def test_amounts_are_negative_in_every_spelling():
    rng = Rng(0)
    shapes = {re.sub(r"\d([\d., ]*\d)?", "9", tokens.signed_amount(rng)) for _ in range(1000)}
    assert {"9", "-9", "9-", "9 -", "- 9", "(9)"} <= shapes


@pytest.mark.parametrize("kind", KINDS)
def test_computer_text_has_no_placeholder_left(kind):
    rng = Rng(0)
    lines = [computer_line(rng, lambda: "Harbour", kind) for _ in range(300)]
    assert len(set(lines)) > 150
    assert not [line for line in lines if re.search(r"`[A-Za-z]", line)]


def test_a_lone_dash_has_a_box_as_high_as_a_small_letter(plain):
    samples = [plain.sample("table", seed) for seed in range(12)]
    dashes = [(word, sample) for sample in samples for word in sample.words if word.text == "-"]
    assert dashes
    for word, sample in dashes:
        assert quad_sizes(word.quad)[1] >= 0.9 * min(line.x_height for line in sample.lines)


def test_a_chart_has_turned_labels(plain):
    sides = [word.quad[1] - word.quad[0] for seed in range(10) for word in plain.sample("chart", seed).words]
    assert {0, -45, -90} <= {round(np.degrees(np.arctan2(y, x))) for x, y in sides}


def test_foreign_letters_are_labelled_as_unknown_unless_they_look_latin():
    assert as_known("Жара 中", LATIN) == f"{UNKNOWN}apa {UNKNOWN}"


@pytest.mark.parametrize("seed", range(4))
def test_words_seen_from_afar_keep_their_places(seed):
    pixels = np.full((2 * TILE, 2 * TILE, 3), 255, np.uint8)
    pixels[100:180, 60:300] = 0
    quad = np.array([[[60, 100], [300, 100], [300, 180], [60, 180]]], float)
    far = _from_afar(Tile(pixels, quad, np.zeros(1, bool)), Rng(seed))
    assert len(far.quads)
    for x, y in far.quads.mean(1).astype(int):
        assert far.pixels[y, x].max() == 0
    assert (far.pixels[..., 0] < 128).sum() == pytest.approx(
        np.prod(quad_sizes(far.quads), 0).sum(), rel=0.15
    )
