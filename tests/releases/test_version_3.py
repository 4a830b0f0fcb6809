"""What the third release stored still opens. That release itself wrote the files in `version_3`."""

import shutil
from dataclasses import replace

import pytest

import ocr_tf
from ocr_tf.models import folder
from ocr_tf.models.card import describe
from ocr_tf.models.folder import open_model
from ocr_tf.training import initialisation
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.trainer import train

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("engine", ["onnx", "tensorflow"])
def test_its_model_folder_reads_as_it_did(engine, stored, printed):
    reader = ocr_tf.Reader(stored / "model", engine=engine)
    assert reader.read(printed("571", margin=3), crop=True).text.strip() == "571"
    assert open_model(stored / "model").recognizer.squeeze == 0.8


def test_its_checkpoint_resumes_although_the_shipped_model_has_been_factorised(stored, monkeypatch):
    then = open_model(stored / "model").recognizer
    shipped = open_model(shutil.copytree(stored / "model", stored / "shipped" / "digits"))
    runs = [*then.training, then.training[0] | {"recipe": "factorised"}]
    describe(replace(shipped, recognizer=replace(then, network=then.network | {"cost": 0.5}, training=runs)))
    for module in (folder, initialisation):
        monkeypatch.setattr(module, "SAVED_MODELS", shipped.path.parent)

    steps, recipe = [], load_recipe(stored / "recipe.toml").with_budget(None, 5)
    options = {"data_root": stored, "on_step": lambda _, at, loss: steps.append(at.step)}
    train(recipe, stored / "unfinished", start_from="digits", **options)
    assert steps == [4, 5]
    assert open_model(stored / "unfinished").recognizer.network == then.network | {"further_units": 0}


def test_training_from_it_keeps_overrides_that_were_added(stored, tmp_path):
    model = open_model(stored / "model")
    tuned = replace(model, recognizer=replace(model.recognizer, tuning={"doubtful": 0.5}))
    describe(tuned)
    recipe = load_recipe(stored / "recipe.toml").with_budget(None, 1)
    train(recipe, tmp_path / "further", start_from=tuned.path, data_root=stored)
    assert open_model(tmp_path / "further").recognizer.tuning == {"doubtful": 0.5}
