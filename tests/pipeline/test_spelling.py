"""A recognizer whose scripts share classes, on hand-made frames and language models."""

from dataclasses import replace

import numpy as np
import pytest

from crnn.beam_search import BeamSearch
from crnn.decoding import log_softmax
from crnn.language import learn_language
from ocr_tf import Lexicon
from ocr_tf.alphabets import load_alphabet
from ocr_tf.geometry import box_quads
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord, Decoder, StripFrames
from ocr_tf.pipeline.lines import lone_strip
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.pipeline.tuning import Tuning

EUROPE = load_alphabet("europe")


def learnt(words):
    return learn_language(dict.fromkeys(words.split(), 40_000))


LANGUAGE = replace(
    learnt("the a copy of pay apple we flew to happy mark box toy was here see file taxi"),
    others={
        "cyrillic": learnt("москва самара на в с у моря и касса все а через файл парк веке і"),
        "greek": learnt("το νεο του και βιβλίο δε νερο ειναι"),
    },
)
PAGES = [
    "We flew to Самара and back",
    "We flew to МОСКВА and back",
    "Оплата через Apple Pay на кассе",
    "Откройте PDF-файл у моря",
    "в XIX веке жил Пётр I",
    "Вона працює з Google і Microsoft тут\nwe have a file",
    "Білий кіт І пес",
    "Модель A320 на сайте pay.com от M&S",
    "Билеты продаются только здесь\nКАССА\nBOX",
    "το ΝΕΟ βιβλίο της Google",
    "A 5 kΩ load, ΔT = 3 K and ΔE, TNFα or Φ",
    "It was BCE here\nTOY",
    "Здесь слово θάλασσα и the copy",
    "12, 14",
]


def shapes(text):
    return EUROPE.decode(EUROPE.encode(text))


def settled(page, home="latin", alphabet=EUROPE, **options):
    lines = [[DecodedWord(w, 1.0, 1.0, None, []) for w in line.split()] for line in page]
    return Speller(alphabet, home, LANGUAGE).settle(lines, ReadOptions(**options))


def spelt(text, home="latin", **options):
    lines = settled(map(shapes, text.splitlines()), home, **options)
    return "\n".join(" ".join(word.text for word in line) for line in lines)


def frames(*columns):
    """A column is a sure character, or maps characters to their probabilities. Blanks lie between."""
    rows = np.full((2 * len(columns), EUROPE.class_count), 1e-9, np.float32)
    rows[1::2, 0] = 1
    for row, column in zip(rows[::2], columns, strict=True):
        column = {column: 1} if isinstance(column, str) else column
        row[EUROPE.encode("".join(column))] = list(column.values())
    box = np.array([0.0, 0, 4 * len(rows), 32])
    return StripFrames(np.log(rows), lone_strip(box_quads(box)), box)


def read(*columns, home="latin", **options):
    search = BeamSearch(LANGUAGE, EUROPE, home=home)
    lines = Decoder(EUROPE, Tuning(), search=search, **options).decode([frames(*columns)])
    (words,) = Speller(EUROPE, home, LANGUAGE).settle(lines, ReadOptions(**options))
    return " ".join(word.text for word in words)


@pytest.mark.parametrize("page", PAGES)
def test_each_word_gets_its_own_letters(page):
    assert spelt(page) == page


@pytest.mark.parametrize(("home", "meant"), [("latin", "OKA"), ("cyrillic", "ОКА"), ("greek", "ΟΚΑ")])
def test_the_home_script_wins_a_tie(home, meant):
    assert spelt("OKA", home, language_model=False) == meant
    assert settled(["42"], home)[0][0].script == home


@pytest.mark.parametrize("home", ["cyrillic", "greek"])
@pytest.mark.parametrize("text", ["AB-120", "XX", "pay.ee", "see the copy of it", "Apple"])
def test_what_is_latin_stays_so_in_any_home(text, home):
    assert spelt(text, home) == text


def test_a_stray_letter_is_mended_at_a_cost():
    ((word,),) = settled([shapes("пakет")])
    assert (word.text, word.confidence, word.script) == ("пакет", 0.5, "cyrillic")


def test_a_model_with_a_class_for_each_twin_is_settled_too():
    (line,) = settled(["гoрoд Wіndоws у мopя"], None, load_alphabet("cyrillic"))
    assert [word.text for word in line] == ["город", "Windows", "у", "моря"]


def test_a_doubtful_word_is_searched_in_each_script_and_mixes_none():
    assert read("С", "а", {"m": 0.6, "м": 0.4}, *"ара") == "Самара"
    assert read(*"mar", {"к": 0.6, "k": 0.4}) == "mark"
    assert read(*"через ", {"ф": 0.4, "б": 0.6}, *"айл") == "через файл"


def test_allow_rules_out_classes_and_chooses_among_twins():
    assert read(*"COP", allow="СОР") == "СОР"
    assert read(*"COP", allow="COP", home="cyrillic") == "COP"
    assert read({"b": 0.6, "о": 0.4}, "ж", allow="ож") == "ож"


@pytest.mark.parametrize("method", ["ctc", "nearest"])
def test_a_lexicon_finds_its_entries_in_any_script_and_settles_it(method):
    lexicon = Lexicon(["Вера", "Taxes", "νερό", "Тарас"], method)
    assert read(*"Bepa", lexicon=lexicon) == "Вера"
    assert read(*"Tapa", {"e": 0.7, "c": 0.3}, lexicon=lexicon) == "Тарас"
    assert read(*"vε", {"β": 0.7, "ρ": 0.3}, "ó", lexicon=lexicon) == "νερό"
    assert read(*"Taxes", lexicon=lexicon, home="cyrillic") == "Taxes"


@pytest.mark.slow
@pytest.mark.parametrize("home", ["latin", "greek"])
def test_the_export_settles_alike(home):
    import tensorflow as tf

    from ocr_tf.export.graph import decoding, spelling

    tables = decoding.BeamSearch(LANGUAGE, EUROPE, Tuning().search, home).tables
    graph = spelling.Speller(Speller(EUROPE, home, LANGUAGE), tables)

    @tf.function(input_signature=[tf.TensorSpec([None], tf.string), tf.TensorSpec([None], tf.int32)])
    def settle(texts, lines):
        ones = tf.ones_like(lines, tf.float32)
        return graph.settle(decoding.DecodedWords(texts, ones, ones, ones, ones, lines))

    for page in [*PAGES, "пakет", "OKA", ""]:
        lines = list(map(shapes, page.splitlines()))
        words = settle(" ".join(lines).split(), [n for n, line in enumerate(lines) for _ in line.split()])
        expected = [(word.text, word.confidence) for line in settled(lines, home) for word in line]
        assert (
            list(zip(map(bytes.decode, words.text.numpy()), words.confidence.numpy(), strict=True))
            == expected
        )


@pytest.mark.slow
@pytest.mark.parametrize("home", ["latin", "cyrillic"])
def test_the_export_searches_alike(home):
    import tensorflow as tf

    from ocr_tf.export.graph import decoding

    chance, weights, lengths = np.random.default_rng(0), Tuning().search, np.full(30, 6, np.int32)
    logits = np.full((lengths.sum(), EUROPE.class_count), -30.0)
    logits[:, [0, *EUROPE.encode("aockкмmτβ")]] = 4 * chance.normal(size=(len(logits), 10))
    scores, in_strip = log_softmax(logits), chance.integers(0, 2, (30, 3)) * 4.0
    ranked, options = tf.math.top_k(tf.constant(scores, tf.float32), weights.classes)
    texts, shares = decoding.BeamSearch(LANGUAGE, EUROPE, weights, home).best(
        options, ranked, *map(tf.constant, (6 * np.arange(30, dtype=np.int32), lengths, in_strip))
    )
    choices = BeamSearch(LANGUAGE, EUROPE, weights, home).best_of_each(scores, lengths, in_strip)
    assert [text.decode() for text in texts.numpy()] == [EUROPE.decode(c.classes) for c in choices]
    np.testing.assert_allclose(shares, [c.probability for c in choices], atol=1e-3)
