"""A run of the first edition resumes after `latin`'s alphabet, model and recipes have changed."""

import json

import numpy as np
import pytest

import ocr_tf
from crnn.language import learn_language
from crnn.networks import build_crnn
from ocr_tf import alphabets
from ocr_tf.models import folder
from ocr_tf.models.card import describe
from ocr_tf.models.folder import ModelFolder, RecognizerSpec, open_model
from ocr_tf.models.recognizer_files import load_language, save_language
from ocr_tf.resources import DATA
from ocr_tf.training import initialisation, recipe, trainer
from ocr_tf.training.checkpoints import stored_identity
from ocr_tf.training.recipe import EDITION, FIRST_EDITION, load_recipe

pytestmark = pytest.mark.slow

THEN = alphabets.load_alphabet("latin.txt", DATA / "editions" / "1" / "alphabets").characters
NOW = THEN + "łąčő"
SHAPE = {"channels": [4, 4, 4], "blocks": [0, 0], "features": 8, "units": 4}
RUN = {"recipe": "latin-recognizer", "samples": 1, "cpu_hours": 1, "faces": 1, "data": {}, "validation": {}}
FINE_TUNE = 'start_from = "latin"\n'
LABELS = 'add_label_characters = true\n[[datasets]]\npath = "lines"\n'


class Killed(Exception):
    pass


@pytest.fixture
def ship(tmp_path, monkeypatch):
    """Installs a tiny `latin` and the alphabet of that name."""
    model = tmp_path / "shipped" / "latin"
    for module in (folder, initialisation):
        monkeypatch.setattr(module, "SAVED_MODELS", model.parent)
    monkeypatch.setattr(alphabets, "DATA", tmp_path)
    (tmp_path / "alphabets").mkdir()

    def install(alphabet, runs, squeeze):
        (tmp_path / "alphabets" / "latin.txt").write_text(alphabet, "utf-8")
        spec = RecognizerSpec(
            alphabet=alphabet, network=SHAPE, squeeze=squeeze, language_model=True, training=[RUN] * runs
        )
        describe(ModelFolder(model, recognizer=spec))
        save_language(ModelFolder(model), learn_language(dict.fromkeys(["word", alphabet[-4:]], 1.0)))
        build_crnn(len(alphabet) + 1, **SHAPE).save(model / "recognizer.keras")

    return install


@pytest.fixture
def written(tmp_path, printed):
    """Makes a recipe from its settings, beside its labelled lines and two alphabet files."""
    (tmp_path / "lines").mkdir()
    for number, text in enumerate(["mąka", "łan Ж"]):
        printed(text, margin=4).save(tmp_path / "lines" / f"{number}.png")
        (tmp_path / "lines" / f"{number}.gt.txt").write_text(text, "utf-8")
    (tmp_path / "own.txt").write_text("Яőa", "utf-8")
    (tmp_path / "ascii.txt").write_text(THEN[:95])

    def write(settings, part="recognizer"):
        (tmp_path / "mine.toml").write_text(f'format_version = 1\npart = "{part}"\n{settings}')
        return load_recipe(tmp_path / "mine.toml")

    return write


def run_until(step, plan, tmp_path):
    def kill(_, progress, loss):
        if progress.step == step:
            raise Killed

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        patch.setattr(trainer, "CHECKPOINT_SECONDS", 0)
        trainer.train(plan, tmp_path / "out", data_root=tmp_path, on_step=kill)
    return tmp_path / "out" / "training" / "recognizer-checkpoint.npz"


def forget_edition(checkpoint):
    """As the releases of the first edition wrote it."""
    with np.load(checkpoint) as stored:
        arrays = dict(stored)
    state = json.loads(str(arrays.pop("state")))
    del state["identity"]["edition"]
    np.savez(checkpoint, **arrays, state=json.dumps(state))


@pytest.mark.parametrize(
    ("part", "settings", "added"),
    [
        ("recognizer", FINE_TUNE, ""),
        ("recognizer", FINE_TUNE + LABELS, "ąłЖ"),
        ("recognizer", FINE_TUNE + 'alphabet = "own.txt"\n', "Яő"),
        ("recognizer", FINE_TUNE + 'alphabet = "own.txt"\n' + LABELS, "ЯőąłЖ"),
        ("recognizer", FINE_TUNE + 'alphabet = "latin"\nadapt = true\n', ""),
        ("recognizer", 'alphabet = "latin"\n' + LABELS, "ąłЖ"),
        ("recognizer", "", ""),
        ("detector", "", ""),
        ("chargrid", "[network]\nbase = 2\n", ""),
    ],
)
def test_a_run_keeps_its_alphabet_and_a_new_one_gets_the_wider(
    part, settings, added, ship, written, tmp_path
):
    ship(NOW, runs=2, squeeze=0.9)
    plan = written(settings, part)
    origin = open_model(plan.start_from) if plan.start_from else None
    begun = {"edition": FIRST_EDITION, "starting model": [RUN] if origin else [], "network": SHAPE}
    resumed, new = (initialisation.starting_point(plan, origin, tmp_path, at) for at in (begun, {}))
    assert resumed.sources.alphabet == THEN + added
    assert new.sources.alphabet.startswith(NOW)


def test_a_fine_tuning_resumes_twice_and_keeps_a_language_model(ship, written, printed, tmp_path):
    ship(THEN, runs=1, squeeze=0.72)
    settings = (
        FINE_TUNE + '[synthetic]\nweight = 0\n[schedule]\nsteps = 4\nbatch = 2\n[[datasets]]\npath = "en"'
    )
    (tmp_path / "en").mkdir()
    printed("word", margin=4).save(tmp_path / "en" / "1.png")
    (tmp_path / "en" / "1.gt.txt").write_text("word")
    plan, steps = written('validation = ["en"]\n' + settings), []
    forget_edition(run_until(1, plan, tmp_path))

    ship(NOW, runs=2, squeeze=0.9)
    with pytest.raises(ocr_tf.ModelError, match="another alphabet"):
        trainer.train(plan.model_copy(update={"alphabet": "own.txt"}), tmp_path / "out", data_root=tmp_path)
    assert stored_identity(run_until(2, plan, tmp_path))["edition"] == FIRST_EDITION
    trainer.train(
        plan, tmp_path / "out", data_root=tmp_path, on_step=lambda _, at, loss: steps.append(at.step)
    )

    result = open_model(tmp_path / "out")
    assert steps == [3, 4]
    assert (result.recognizer.alphabet, result.recognizer.squeeze) == (THEN, 0.72)
    language = load_language(result)
    assert language.symbols == load_language(open_model("latin")).symbols
    numbers = language.symbol_numbers(alphabets.Alphabet(result.recognizer.alphabet))
    assert "".join(language.symbols[numbers[THEN.index(c) + 1]] for c in "Word") == "word"


def test_a_run_is_refused_latin_although_its_own_alphabet_is_the_start_of_it(written, tmp_path):
    network = "\n".join(f"{name} = {value}" for name, value in SHAPE.items())
    rest = f"[network]\n{network}\n[schedule]\nsteps = 4\nbatch = 2\n"
    forget_edition(run_until(1, written(f'alphabet = "ascii.txt"\n{rest}'), tmp_path))
    with pytest.raises(ocr_tf.ModelError, match="another alphabet"):
        trainer.train(written(f'alphabet = "latin"\n{rest}'), tmp_path / "out", data_root=tmp_path)


@pytest.mark.parametrize("extends", [False, True])
def test_a_run_keeps_the_shipped_recipe_that_it_began_with(extends, written, tmp_path, monkeypatch):
    (tmp_path / "recipes").mkdir()
    (tmp_path / "recipes" / "latin-recognizer.toml").write_text(
        'format_version = 1\npart = "recognizer"\nstart_from = "latin"\nsqueeze = 0.9\n[schedule]\nsteps = 9'
    )
    (tmp_path / "editions").symlink_to(DATA / "editions")
    monkeypatch.setattr(recipe, "DATA", tmp_path)
    now = written('extends = "latin-recognizer"\nseed = 8') if extends else load_recipe("latin-recognizer")
    now = now.with_budget(minutes=7, steps=None)

    then = now.in_edition(FIRST_EDITION)
    assert (then.start_from, then.squeeze, then.seed) == (None, 0.72, 8 if extends else 3)
    assert then.datasets[-1].path == "uw3/train"
    assert (then.schedule.batch, then.schedule.minutes, then.schedule.cpu_minutes) == (80, 7, None)
    assert now.in_edition(EDITION).squeeze == 0.9
