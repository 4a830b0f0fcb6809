from pathlib import Path

import pytest

from crnn.language import START
from ocr_tf import InputError
from ocr_tf.alphabets import load_alphabet
from ocr_tf.models.folder import open_model
from ocr_tf.models.recognizer_files import load_language
from ocr_tf.training import trainer
from ocr_tf.training.data.sources import Sources, TrainingData
from ocr_tf.training.language import language_model
from ocr_tf.training.recipe import Recipe, load_recipe

pytestmark = pytest.mark.slow

LATIN = open_model("latin")


def chosen(gained="", **settings):
    recipe = Recipe.model_validate({"format_version": 1, "part": "recognizer"} | settings)
    return language_model(TrainingData(Sources(recipe, LATIN.recognizer.alphabet + gained, Path())), LATIN)


def test_a_recipe_learns_one_from_its_seed_text(tiny_recipe, tmp_path):
    recipe = load_recipe(tiny_recipe("recognizer", 2)).model_copy(update={"language_model": True})
    trainer.train(recipe, tmp_path / "model", data_root=tmp_path)
    language = load_language(open_model(tmp_path / "model"))
    assert language.symbols[language.costs[START].argmin()] == "0"


def test_an_alphabet_of_several_scripts_gets_a_table_for_each(tmp_path):
    for name, text in {"en": "cat", "ru": "кот кот кот iPod", "el": "γάτας"}.items():
        (tmp_path / name).write_text(f"{text}\n" * 9, "utf-8")
    settings = {"language_model": True, "synthetic": {"texts": dict.fromkeys(("en", "ru", "el"), 1.0)}}
    recipe = Recipe.model_validate({"format_version": 1, "part": "recognizer"} | settings)
    language = language_model(
        TrainingData(Sources(recipe, load_alphabet("europe").characters, tmp_path)), None
    )
    assert set("кот") <= set(language.of("cyrillic").symbols) and not set("котγ") & set(language.symbols)
    assert language.of("greek").cost("ΓΑΤΑΣ") < language.of("greek").cost("ΤΑΓΑΤ") - 3


def test_it_is_inherited_until_the_alphabet_gains_a_letter():
    assert chosen("★").symbols == load_language(LATIN).symbols
    assert chosen("ש") is None
    assert chosen(adapt=True) is None
    assert chosen(language_model=False) is None


@pytest.mark.parametrize(
    ("part", "cause"), [("recognizer", "no seed text"), ("detector", "only a recognizer")]
)
def test_one_that_cannot_be_learnt_is_refused(part, cause):
    with pytest.raises(InputError, match=cause):
        chosen(part=part, language_model=True)
