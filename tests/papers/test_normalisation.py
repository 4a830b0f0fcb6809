import cv2
import numpy as np
import pytest
import tensorflow as tf

from crnn.normalisation import (
    BASELINE,
    X_HEIGHT,
    LabelledLine,
    ink_of,
    learn_shapes,
    measure_line,
    normalised,
)
from ocr_tf.alphabets import load_alphabet
from ocr_tf.export.graph import normalisation as exported
from ocr_tf.synth import Augmentation, Synthesiser

pytestmark = pytest.mark.slow

PROSE = "the quiet harbour lights began to glow again"
DEJAVU_X_HEIGHT, DEJAVU_ASCENT = 0.547, 0.93


@pytest.fixture(scope="module")
def dictionary():
    synthesiser = Synthesiser(load_alphabet("latin").characters, augmentation=Augmentation.without(["all"]))
    samples = (synthesiser.sample("line", seed, height=48) for seed in range(500))
    return learn_shapes(LabelledLine(s.pixels(), s.lines[0].baseline, s.lines[0].x_height) for s in samples)


@pytest.fixture
def bent(printed):
    """A line of 48 px whose baseline sags by `sag` pixels, and that baseline."""

    def render(text, size, sag):
        flat = np.asarray(printed(text, size, margin=30))
        x = np.arange(flat.shape[1], dtype=np.float32)
        baseline = 30 + sag * np.sin(np.pi * x / len(x))
        y = np.arange(48, dtype=np.float32)[:, None] - baseline + 30 + np.ceil(DEJAVU_ASCENT * size)
        return cv2.remap(flat, np.tile(x, (48, 1)), y.astype(np.float32), cv2.INTER_LINEAR), baseline

    return render


@pytest.mark.parametrize(("text", "size"), [(PROSE, 20), (PROSE, 28), (PROSE.upper(), 24)])
def test_a_curved_baseline_and_the_x_height_are_found(text, size, dictionary, bent):
    pixels, baseline = bent(text, size, sag=9)
    found = measure_line(ink_of(pixels), dictionary, degree=4)
    assert np.abs(found.baseline - baseline)[40:-40].max() < 2
    assert found.x_height == pytest.approx(DEJAVU_X_HEIGHT * size, rel=0.15)


def test_only_the_curved_method_straightens_a_curve(dictionary, bent):
    def ink_outside_the_x_band(method):
        ink = ink_of(
            normalised(bent("a narrow causeway across common ocean waves", 24, sag=12)[0], dictionary, method)
        )
        return 1 - ink[BASELINE - X_HEIGHT - 1 : BASELINE + 1].sum() / ink.sum()

    assert ink_outside_the_x_band("curved") < 0.03 < ink_outside_the_x_band("straight")


@pytest.mark.parametrize("method", ["straight", "curved"])
@pytest.mark.parametrize("text", [PROSE, "No", " "])
def test_the_export_normalises_as_the_reader_does(text, method, dictionary, bent):
    pixels = 255 - bent(text, 24, sag=6)[0]
    ours, theirs = (
        normalised(pixels, dictionary, method),
        exported.normalised(tf.cast(pixels, tf.float32), dictionary, method),
    )
    assert theirs.shape == ours.shape
    assert np.abs(theirs - ours).mean() < 4
