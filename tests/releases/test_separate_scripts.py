"""What was begun while Latin, Cyrillic and Greek each had weights and recipes of their own."""

import pytest

from ocr_tf.alphabets import load_alphabet
from ocr_tf.models.folder import open_model
from ocr_tf.training.initialisation import starting_point
from ocr_tf.training.recipe import Recipe, load_recipe, shipped_recipes

pytestmark = pytest.mark.slow

PLAIN = Recipe(format_version=1, part="recognizer")
NETWORK = {"rnn": "lstm", "channels": [32, 64, 128], "blocks": [0, 2], "frame_blocks": 2}
LAST_RUNS = {"latin": "latin-recognizer-continued", "cyrillic": "cyrillic-signs", "greek": "greek-continued"}


@pytest.mark.parametrize(("model", "last"), LAST_RUNS.items())
def test_a_run_keeps_its_network_and_alphabet(model, last, tmp_path):
    begun = {"edition": 5, "network": NETWORK, "starting model": [{"recipe": last}]}
    spec = starting_point(PLAIN, open_model(model), tmp_path, begun).sources.spec
    assert (spec.alphabet, spec.script) == (load_alphabet(model).characters, None)
    assert spec.network["frame_blocks"] == 2


@pytest.mark.parametrize("name", LAST_RUNS.values())
def test_a_recipe_may_extend_one_that_is_shipped_no_longer(name, tmp_path):
    (tmp_path / "mine.toml").write_text(f'format_version = 1\nextends = "{name}"')
    assert name not in shipped_recipes()
    assert load_recipe(tmp_path / "mine.toml").start_from == name.partition("-")[0]


def test_a_new_run_keeps_the_home_script_of_its_start(tmp_path):
    spec = starting_point(PLAIN, open_model("greek"), tmp_path).sources.spec
    assert (spec.alphabet, spec.script) == (load_alphabet("europe").characters, "greek")
