"""What the first release stored still opens. That release itself wrote the files in `version_1`."""

import json

import numpy as np
import pytest

import ocr_tf
from ocr_tf.models.folder import FORMAT_VERSION
from ocr_tf.models.keras_files import load_network
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.trainer import train

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("engine", ["onnx", "tensorflow"])
def test_its_model_folder_reads_as_it_did(engine, stored, printed):
    reader = ocr_tf.Reader(stored / "model", engine=engine)
    (word,) = reader.read(printed("571", margin=3), crop=True).pages[0].words
    assert (word.text, word.confidence) == ("571", pytest.approx(0.7722, abs=0.01))


def test_its_model_folder_trains_on_and_keeps_its_record(stored):
    manifest = stored / "model" / "model.json"
    before = json.loads(manifest.read_text())
    recipe = load_recipe(stored / "recipe.toml").with_budget(None, 2)
    train(recipe, stored / "model", data_root=stored, start_from=stored / "model")
    after = json.loads(manifest.read_text())
    assert (before["format_version"], after["format_version"]) == (1, FORMAT_VERSION)
    assert after["recognizer"]["training"][:-1] == before["recognizer"]["training"]


def test_its_checkpoint_resumes(stored):
    steps, recipe = [], load_recipe(stored / "recipe.toml")
    train(recipe, stored / "unfinished", data_root=stored, on_step=lambda _, at, loss: steps.append(at.step))
    assert steps == [396, 397, 398, 399, 400]
    resumed, whole = (
        load_network(stored / name / "recognizer.keras").get_weights() for name in ("unfinished", "model")
    )
    np.testing.assert_allclose(resumed[-2], whole[-2], atol=0.01)
