"""The signs of numbers, what lies over and around print, and text in several scripts."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.scripts import mixes_scripts, script_of
from ocr_tf.synth import Synthesiser, notation, overprints, surrounds
from ocr_tf.synth.corpus import corpora_by_script
from ocr_tf.synth.glyphs import Style
from ocr_tf.synth.rng import Rng
from ocr_tf.synth.typeset import typeset

EUROPE = load_alphabet("europe")


@pytest.fixture(scope="module")
def studio():
    return Synthesiser(EUROPE.characters).studio


@pytest.fixture(scope="module")
def style(studio):
    return Style(next(face for face in studio.fonts.faces if face.path.name == "DejaVuSans.ttf"))


def test_notation_shows_every_small_sign_and_nothing_that_cannot_be_written():
    rng = Rng(0)
    text = " ".join(
        f"{notation.notation(rng, lambda: 'word')} {notation.statistic(rng)}" for _ in range(3000)
    )
    assert set("±×≤≥½¼¾⅓⅞⁰⁴⁹⁻₂µΩ") <= set(text)
    assert set(text) <= set(EUROPE.writable)


def test_built_figures_are_smaller_and_raised_or_lowered(style):
    plain, raised, lowered = typeset("7⁷₇", replace(style, script_size=0.5, script_rise=0.45), Rng(0)).boxes
    height = plain[3] - plain[1]
    assert raised[3] - raised[1] == pytest.approx(height / 2, abs=1.5)
    assert raised[3] < plain[3] - height / 2 and lowered[3] > plain[3] + height / 5


def test_a_built_fraction_is_one_character_side_by_side_or_stacked(style):
    slanting, stacked = (
        typeset("1¾", replace(style, script_size=0.6, stacked_fractions=each), Rng(0))
        for each in (False, True)
    )
    assert slanting.text == stacked.text == "1¾"
    assert stacked.width < slanting.width and stacked.height > slanting.height


def test_boxes_hold_a_character_each_at_one_pitch(style):
    lettering, sheet, margin = surrounds.in_boxes(
        typeset("1W1W1", replace(style, tracking=0.5), Rng(0)), Rng(1)
    )
    steps = np.diff(lettering.boxes[:, ::2].mean(1))
    assert lettering.text == "1W1W1" and np.ptp(steps) < 0.4 * steps.mean()
    assert sheet[margin + lettering.height :].any()


@pytest.mark.parametrize("seed", range(4))
def test_a_plate_adds_a_rim_and_keeps_the_boxes_on_their_letters(seed, style):
    bare = typeset("AB 123", style, Rng(0))
    lettering, sheet, margin = surrounds.on_plate(bare, Rng(seed))
    left, top = margin + (lettering.boxes[0, :2] - bare.boxes[0, :2]).astype(int)
    assert (
        sheet[top : top + bare.height, left : left + bare.width] >= bare.coverage
    ).mean() > 0.98  # But for bolts.
    assert sheet.sum() > bare.coverage.sum()


def test_overprints_mark_the_paper_and_never_lighten_the_print(studio, style):
    image = np.dstack([255 - typeset("1,815.00", style, Rng(0)).coverage] * 3)
    marked = [overprints.overprinted(image, studio, Rng(seed), 30) for seed in range(12)]
    assert all((each <= image).all() for each in marked)
    assert sum((each < image).any() for each in marked) >= 10


def test_the_look_plate_shows_registrations_and_tiny_is_blurred():
    def lines(look):
        synthesiser = Synthesiser(EUROPE.characters, looks={look: 1}, clean_share=1)
        return [synthesiser.sample("line", seed) for seed in range(12)]

    def sharpness(samples):
        return np.median([np.abs(np.diff(s.pixels().astype(int), axis=1)).max() for s in samples])

    assert all(re.fullmatch("[A-Z0-9 -]{1,9}", sample.text) for sample in lines("plate"))
    assert sharpness(lines("tiny")) < 0.6 * sharpness(lines("boxed"))


def test_each_script_has_a_corpus_whose_words_keep_to_it(tmp_path):
    texts = {"ru": "поезд ходит утром", "el": "το πλοίο φεύγει", "en": "the train leaves"}
    for name, text in texts.items():
        (tmp_path / name).write_text(f"{text}\n" * 30, "utf-8")
    corpora = corpora_by_script({tmp_path / name: 3 - n for n, name in enumerate(texts)}, EUROPE)
    assert [script_of(corpus.prose(Rng(0), 9)) for corpus in corpora] == ["cyrillic", "greek", "latin"]
    assert corpora[0].knows("о") and not corpora[0].knows("ξ") and not corpora[2].knows("ж")
    assert not any(mixes_scripts(corpora[0].word(Rng(seed))) for seed in range(200))


def test_without_seed_text_every_script_is_still_drawn():
    corpora = corpora_by_script({}, EUROPE)
    assert [script_of(corpus.prose(Rng(0), 9)) for corpus in corpora] == ["latin", "cyrillic", "greek"]
