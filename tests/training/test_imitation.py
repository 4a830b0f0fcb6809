import keras
import numpy as np
import pytest

import ocr_tf
from ocr_tf import networks
from ocr_tf.models.folder import open_model
from ocr_tf.models.recognizer_files import load_language
from ocr_tf.training.recipe import load_recipe
from ocr_tf.training.trainer import train

pytestmark = pytest.mark.slow

SETTINGS = 'format_version = 1\npart = "recognizer"\nimitate = true\n'
GRU = '[network]\nrnn = "gru"\n[schedule]\nsteps = 25\nbatch = 4\nwarmup_steps = 2\n'
DETECTOR = """format_version = 1
part = "detector"
architecture = "quick-yolo"
start_from = "latin"
adapt = true
imitate = true
[network]
head = 32
[schedule]
steps = 40
batch = 2
warmup_steps = 2
"""


def recipe(tmp_path, settings):
    (tmp_path / "mine.toml").write_text(SETTINGS + settings + GRU)
    return load_recipe(tmp_path / "mine.toml")


def test_only_the_new_layers_learn_and_the_language_model_is_shared(tmp_path):
    losses, plan = [], recipe(tmp_path, 'start_from = "latin"\nadapt = true\nlanguage_model = "latin"\n')
    train(plan, tmp_path / "out", on_step=lambda _, at, loss: losses.append(loss))
    assert np.mean(losses[-5:]) < np.mean(losses[:5]) / 2

    student, teacher = (networks.load(model, "recognizer") for model in (tmp_path / "out", "latin"))
    assert all(layer.trainable for layer in student.layers)
    for new, old in zip(student.layers, teacher.layers, strict=True):
        if isinstance(new, keras.layers.Conv2D | keras.layers.BatchNormalization):
            assert all(map(np.array_equal, new.get_weights(), old.get_weights()))
    assert not list((tmp_path / "out").glob("*.npz"))
    assert load_language(open_model(tmp_path / "out")).symbols == load_language(open_model("latin")).symbols


def test_a_detector_is_taught_by_the_cells_of_its_origin(tmp_path):
    (tmp_path / "mine.toml").write_text(DETECTOR)
    losses = []
    train(load_recipe(tmp_path / "mine.toml"), tmp_path / "out", on_step=lambda *step: losses.append(step[2]))
    assert np.mean(losses[-5:]) < np.mean(losses[:5]) * 0.8


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("", "needs a recognizer to start from"),
        ('start_from = "latin"\nadapt = true\nalphabet = "greek"\n', "has another alphabet"),
    ],
)
def test_there_must_be_a_model_of_the_same_alphabet_to_imitate(settings, cause, tmp_path):
    with pytest.raises(ocr_tf.InputError, match=cause):
        train(recipe(tmp_path, settings), tmp_path / "out")


def test_a_kind_that_cannot_imitate_is_refused(tmp_path):
    settings = (
        'format_version = 1\npart = "chargrid"\nstart_from = "chargrid"\nadapt = true\nimitate = true\n'
    )
    (tmp_path / "mine.toml").write_text(settings + "[schedule]\nsteps = 1\n")
    with pytest.raises(ocr_tf.InputError, match="cannot learn so"):
        train(load_recipe(tmp_path / "mine.toml"), tmp_path / "out")
