import json
import shutil

import numpy as np
import pytest
from PIL import Image

import ocr_tf
from ocr_tf.models.folder import open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.training import trainer
from ocr_tf.training.recipe import load_recipe

pytestmark = pytest.mark.slow


class Killed(Exception):
    pass


@pytest.mark.parametrize(("part", "steps"), [("recognizer", 200), ("detector", 200)])
def test_a_killed_run_resumes_and_ends_as_an_unbroken_one(
    part, steps, tiny_recipe, tmp_path, monkeypatch, printed
):
    recipe, losses, resumed = load_recipe(tiny_recipe(part, steps)), [], []
    trainer.train(
        recipe, tmp_path / "whole", data_root=tmp_path, on_step=lambda _, at, loss: losses.append(loss)
    )
    assert np.mean(losses[-10:]) < 0.6 * np.mean(losses[:10])

    def kill(_, progress, loss):
        monkeypatch.setattr(trainer, "CHECKPOINT_SECONDS", 0 if progress.step == steps - 9 else 1e9)
        if progress.step == steps - 6:
            raise Killed

    with pytest.raises(Killed):
        trainer.train(recipe, tmp_path / "broken", data_root=tmp_path, on_step=kill)
    trainer.train(
        recipe, tmp_path / "broken", data_root=tmp_path, on_step=lambda _, at, loss: resumed.append(loss)
    )
    np.testing.assert_allclose(resumed, losses[-8:], rtol=1e-3)

    whole, broken = (
        load_network(tmp_path / name / f"{part}.keras").get_weights() for name in ("whole", "broken")
    )
    for a, b in zip(whole, broken, strict=True):
        np.testing.assert_allclose(a, b, atol=1e-3)
    folder = tmp_path / "broken"
    with pytest.raises(ocr_tf.InputError, match="already holds"):
        trainer.train(recipe, folder, data_root=tmp_path)
    assert sorted(path.name for path in (folder / "training").iterdir()) == [
        f"{part}-curves.json",
        f"{part}-curves.png",
    ]
    assert f"| {part} |" in (folder / "README.md").read_text()
    assert ocr_tf.Reader(folder).read(printed("4711")).pages[0].width == printed("4711").width


def test_fine_tuning_learns_a_new_character_and_keeps_the_rest(tmp_path, printed, caplog):
    words = ["garden", "window", "letter", "market", "bridge", "yellow", "winter", "paper", "table", "house"]
    for number, text in enumerate(f"{a} Ѫ {b}" for a in words for b in words[:3]):
        printed(text, margin=4).save(tmp_path / f"{number}.png")
        (tmp_path / f"{number}.gt.txt").write_text(text)
    Image.new("L", (20, 30), 255).save(tmp_path / "stub.png")
    (tmp_path / "stub.gt.txt").write_text("a label far too long for its image")
    recipe = load_recipe("fine-tune").with_budget(None, 70)
    quick = recipe.schedule.model_copy(update={"batch": 8, "learning_rate": 2e-3, "warmup_steps": 5})

    progress = trainer.train(
        recipe.model_copy(update={"schedule": quick}), tmp_path / "model", data_root=tmp_path
    )
    before, after = progress.history[0], progress.history[-1]
    assert before["step"] == 0
    assert after["validation"]["cer"] < before["validation"]["cer"]
    assert "too long for its image" in caplog.text
    assert open_model(tmp_path / "model").recognizer.alphabet == open_model("latin").recognizer.alphabet + "Ѫ"
    assert ocr_tf.read(printed("seven Ѫ under 1984"), model=tmp_path / "model").text == "seven Ѫ under 1984"
    assert json.loads((tmp_path / "model" / "model.json").read_text())["detector"]


def test_a_strangers_readme_is_not_overwritten(tiny_recipe, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(ocr_tf.InputError, match="not a model folder"):
        trainer.train(load_recipe(tiny_recipe("detector", 1)), tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


def test_a_chargrid_does_not_take_over_another_models_folder(tmp_path):
    folder = shutil.copytree(open_model("fraktur").path, tmp_path / "model")
    with pytest.raises(ocr_tf.InputError, match="a folder of its own"):
        trainer.train(load_recipe("chargrid"), folder)
