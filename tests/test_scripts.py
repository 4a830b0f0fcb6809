import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.options import ReadOptions
from ocr_tf.pipeline.decoding import DecodedWord
from ocr_tf.pipeline.spelling import Speller
from ocr_tf.scripts import mixes_scripts, script_of, usual_script, word_scripts
from ocr_tf.synth.scripts import as_known


@pytest.mark.parametrize(
    ("script", "read", "meant"),
    [
        ("cyrillic", "гoрoд", "город"),
        ("cyrillic", "Wіndоws", "Windows"),
        ("cyrillic", "у мopя y Kиєвi", "у моря у Києві"),
        ("cyrillic", "CCCP", "СССР"),
        ("cyrillic", "PDF-фaйл", "PDF-файл"),
        ("cyrillic", "в ХІХ веке", "в XIX веке"),
        ("cyrillic", "the сорy of", "the copy of"),
        ("cyrillic", "пакет рір готов", "пакет pip готов"),
        ("cyrillic", "білий cip", "білий сір"),
        ("cyrillic", "через Apple Pay на кассе", "через Apple Pay на кассе"),
        ("cyrillic", "працює з Google i Microsoft тут", "працює з Google і Microsoft тут"),
        ("cyrillic", "он сказал have a look", "он сказал have a look"),
        ("cyrillic", "12, 14", "12, 14"),
        ("greek", "τo NEO βιβλίo", "το ΝΕΟ βιβλίο"),
        ("greek", "Gοοgle", "Google"),
        ("latin", "5 µΩ", "5 µΩ"),
    ],
)
def test_look_alike_letters_follow_their_word(script, read, meant):
    """With a model that has a class for each twin, and no language model."""
    words = [DecodedWord(text, 1.0, 1.0, None, []) for text in read.split()]
    (line,) = Speller(load_alphabet(script)).settle([words], ReadOptions())
    assert " ".join(word.text for word in line) == meant


def test_a_word_without_letters_has_the_script_of_its_line():
    words = ["цена", "за", "iPad", "300"]
    assert word_scripts(words, "cyrillic") == ["cyrillic", "cyrillic", "latin", "cyrillic"]
    assert word_scripts(["42"], "greek") == ["greek"]
    assert word_scripts(["Haus", "7"], "fraktur") == ["fraktur", "fraktur"]


def test_a_script_that_no_shipped_model_reads_is_not_called_latin():
    assert script_of("שלום") is None
    assert usual_script(load_alphabet("alphanumeric").characters + "אבגדהוזחטיכלמנסעפצקרשת") is None
    assert word_scripts(["שלום", "5"], None) == [None, None]


@pytest.mark.parametrize("name", ["latin", "cyrillic", "greek", "chinese", "fraktur"])
def test_each_shipped_alphabet_is_of_the_script_of_its_name(name):
    assert usual_script(load_alphabet(name).characters) == name


@pytest.mark.parametrize(
    ("word", "mixes"),
    [("NIKOΣ", True), ("Mocква", True), ("kΩ", False), ("IT-отдел", False), ("用Python写", False)],
)
def test_a_word_that_mixes_scripts_is_told_from_symbols_and_compounds(word, mixes):
    assert mixes_scripts(word) is mixes


def test_synthetic_labels_take_a_sister_scripts_capital_for_the_known_one():
    assert as_known("ΠΟΛΗΣ қала", "ПОЛНалO") == "ПОЛН\ufffd \ufffdала"
