"""Auto's rule, with recognizers and an identifier that answer as they are told."""

import numpy as np
import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.geometry import box_quads
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline import routing
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.identification import Letters
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.pipeline.tuning import Tuning
from ocr_tf.scripts import SYMBOLS

PLAIN = "latin", {"latin": ("Plain print that fills most of the page " * 3, 0.99)}


def number(strip):
    return round(strip.bounds[1] / 100)


class Told:
    tuning = Tuning()

    def __init__(self, name, rows):
        self.name, self.rows = name, rows
        self.alphabet = load_alphabet(name if name in ("chinese", "fraktur") else "europe")
        self.speller = Speller(self.alphabet)

    def read(self, image, strips, options, **_):
        answers = ((strip, *self.rows[number(strip)][1][self.name]) for strip in strips)
        return [[DecodedWord(text, sure, 1.0, box_quads(s.bounds)[None], [])] for s, text, sure in answers]


@pytest.fixture
def routed(monkeypatch):
    """A row is a strip: the script that the identifier sees, and each model's reading and confidence."""

    def route(*rows, models=routing.CHOICES):
        def identify(_, image, strips, margins):
            seen = (np.eye(len(SYMBOLS))[list(SYMBOLS).index(rows[number(s)][0])] for s in strips)
            return [Letters(np.linspace(1, 19, 12), np.tile(each, (12, 1))) for each in seen]

        monkeypatch.setattr(routing, "identify", identify)
        loaded = []
        router = routing.Router(Told("latin", rows), lambda n: loaded.append(n) or Told(n, rows), models)
        strips = [lone_strip(box_quads(np.array([0.0, 100 * n, 20, 100 * n + 20]))) for n in range(len(rows))]
        return [word.text or word.script for (word,) in router.read(None, strips, ReadOptions())], loaded

    return route


def test_a_page_without_doubt_opens_no_other_model(routed):
    assert routed(PLAIN, ("cyrillic", {"latin": ("Caмapa", 0.9)}))[1] == []


@pytest.mark.parametrize(("sure", "kept"), [(0.9, "Haſe"), (0.2, "Hafe")])
def test_a_doubted_strip_goes_to_the_named_model_and_the_surer_reading_stays(sure, kept, routed):
    texts, loaded = routed(PLAIN, ("fraktur", {"latin": ("Hafe", 0.7), "fraktur": ("Haſe", sure)}))
    assert (texts[1], loaded) == (kept, [routing.IDENTIFIER, "fraktur"])


def test_on_a_page_of_another_script_sure_strips_are_doubted_too(routed):
    rows = [("fraktur", {"latin": ("Hafe", sure), "fraktur": ("Haſe", 0.9)}) for sure in (0.5, 0.95)]
    assert routed(*rows)[0] == ["Haſe", "Haſe"]


def test_the_large_model_gets_hard_latin_and_no_cyrillic(routed):
    latin = "latin", {"latin": ("scrihble", 0.3), "latin-large": ("scribble", 0.9)}
    cyrillic = "cyrillic", {"latin": ("пpивeт", 0.3), "latin-large": ("npubem", 0.9)}
    assert routed(PLAIN, latin, cyrillic)[0][1:] == ["scribble", "пpивeт"]
    assert routed(PLAIN, latin, models=["latin"])[0][1] == "scrihble"


@pytest.mark.parametrize("script", ["unread", "chinese"])
def test_a_script_that_no_chosen_model_reads_leaves_no_text(script, routed):
    assert routed(PLAIN, (script, {"latin": ("nJn", 0.4)}), models=["latin"])[0][1] == "unread"
