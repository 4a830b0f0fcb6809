"""What the second release stored still opens. That release itself wrote the files in `version_2`."""

import pytest

import ocr_tf
from crnn.networks import build_quick_crnn
from ocr_tf.models import folder
from ocr_tf.models.folder import RecognizerSpec, open_model
from ocr_tf.models.writing import write_part
from ocr_tf.training import initialisation
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.trainer import train

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("engine", ["onnx", "tensorflow"])
def test_its_model_folder_reads_as_it_did(engine, stored, printed):
    reader = ocr_tf.Reader(stored / "model", engine=engine)
    (word,) = reader.read(printed("571", margin=3), crop=True).pages[0].words
    assert (word.text, word.confidence) == ("571", pytest.approx(0.9707, abs=0.01))
    assert open_model(stored / "model").recognizer.squeeze == 1


def test_its_checkpoint_resumes_although_the_shipped_model_has_another_network(stored, monkeypatch):
    then = open_model(stored / "model").recognizer
    shape = {"channels": [4, 4, 4], "features": 8, "units": 4}
    now = RecognizerSpec(
        alphabet=then.alphabet,
        architecture="quick-crnn",
        squeeze=0.7,
        network=shape,
        training=[then.training[0] | {"samples": 1}],
    )
    (shipped := stored / "shipped" / "digits").mkdir(parents=True)
    write_part(shipped, now, build_quick_crnn(len(now.alphabet) + 1, **shape))
    for module in (folder, initialisation):
        monkeypatch.setattr(module, "SAVED_MODELS", shipped.parent)

    steps, recipe = [], load_recipe(stored / "recipe.toml").with_budget(None, 5)
    options = {"data_root": stored, "on_step": lambda _, at, loss: steps.append(at.step)}
    train(recipe, stored / "unfinished", start_from="digits", **options)
    result = open_model(stored / "unfinished").recognizer
    assert steps == [4, 5]
    assert (result.architecture, result.network, result.squeeze) == ("crnn", then.network, 1)
    assert result.training[:-1] == then.training


def test_a_recipe_that_reshapes_its_detector_still_builds(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(
        'format_version = 1\npart = "detector"\nadapt = true\n[network]\nchannels = [4, 8, 8, 8, 8]\n'
    )
    quick = folder.ModelFolder(tmp_path, folder.DetectorSpec(architecture="quick-yolo"))
    assert (
        initialisation.starting_point(load_recipe(path), quick, tmp_path).sources.spec.architecture == "yolo"
    )
