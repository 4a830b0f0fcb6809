import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ocr_tf import InputError
from ocr_tf.models.folder import open_model
from ocr_tf.training import _has_cuda_driver
from ocr_tf.training.recipe import load_recipe

pytestmark = pytest.mark.slow

DIGITS = Path(__file__).parents[1] / "releases" / "version_3" / "model"


def test_a_run_shows_its_progress_and_says_how_to_resume(tiny_recipe, tmp_path):
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    from ocr_tf.training.checkpoints import restore_checkpoint

    command = [sys.executable, "-m", "ocr_tf", "train", tiny_recipe("recognizer", 10**6), "--output", "out"]
    environment = os.environ | {"COLUMNS": "200", "TF_CPP_MIN_LOG_LEVEL": "2"}
    options = {"cwd": tmp_path, "env": environment, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--tensorboard", "--workers", "0"], **options) as run:
        said = ""
        while " left" not in said and (line := run.stderr.readline()):
            said += line
        run.send_signal(signal.SIGINT)
        said += run.stderr.read()
    assert (run.returncode, "Step 1, loss" in said) == (130, True), said
    assert said.endswith("run the same command again.\n")
    assert _has_cuda_driver() or not any(word in said.lower() for word in ("cuda", "absl", "onednn"))

    progress = restore_checkpoint(tmp_path / "out/training/recognizer-checkpoint.npz", [], {})
    log = events.EventAccumulator(
        str(tmp_path / "out/training/tensorboard/recognizer"), {"tensors": 0}
    ).Reload()
    assert [event.step for event in log.Tensors("loss")] == list(range(1, progress.step + 1))


def start(settings, tmp_path, resumed=None):
    from ocr_tf.training.initialisation import starting_point

    (path := tmp_path / "mine.toml").write_text(f'format_version = 1\npart = "recognizer"\n{settings}')
    return starting_point(load_recipe(path), open_model(DIGITS), tmp_path, resumed)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('[network]\nrnn = "gru"', r'network\.rnn is "gru", but .* has "lstm"; .* adapt = true'),
        ("[network]\ncost = 0.5", r"network\.cost is 0\.5, but .* has 1"),
        ("[network]\nunit = 16", r"network\.unit: a quick-crnn has no such setting"),
        ('architecture = "santos-crnn"\nadapt = true', r'architecture is "santos-crnn", but .* "quick-crnn"'),
        ('normalisation = "curved"', r'normalisation is "curved", but .* "none"'),
    ],
)
def test_a_setting_that_the_starting_model_would_override_is_refused(settings, cause, tmp_path):
    with pytest.raises(InputError, match=rf"mine\.toml: {cause}"):
        start(settings, tmp_path)


def test_settings_that_agree_and_runs_that_have_begun_go_on(tmp_path):
    network = open_model(DIGITS).recognizer.network | {"further_units": 0}  # A setting that came later.
    agreeing = '[network]\nrnn = "lstm"\nchannels = [8, 16, 16]\ncost = 1'
    assert start(agreeing, tmp_path).sources.spec.network == network
    assert start('[network]\nrnn = "gru"', tmp_path, {"edition": 1}).sources.spec.network == network


def test_latin_gru_starts_from_latins_convolutions(tmp_path):
    import keras

    from ocr_tf import networks
    from ocr_tf.training.initialisation import starting_point

    gru = starting_point(load_recipe("latin-gru"), open_model("latin"), tmp_path).network
    new, old = (
        [layer.kernel.numpy().tobytes() for layer in network.layers if isinstance(layer, keras.layers.Conv2D)]
        for network in (gru, networks.load("latin", "recognizer"))
    )
    assert new == old != []
    assert any("gru" in weights.path for weights in gru.weights)
