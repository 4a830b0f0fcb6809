"""What the fourth release stored still opens. Its code wrote the files in `version_4`."""

import pytest

import ocr_tf

pytestmark = pytest.mark.slow


def test_its_model_folder_reads_and_its_digest_counts(stored, printed):
    assert ocr_tf.read(printed("571", margin=3), model=stored / "model", crop=True).text.strip() == "571"
    (stored / "model" / "recognizer.keras").write_bytes(b"another network")
    with pytest.raises(ocr_tf.ModelError, match="--refresh"):
        ocr_tf.Reader(stored / "model")


def test_its_checkpoint_resumes(stored):
    from ocr_tf.training.recipe import load_recipe
    from ocr_tf.training.trainer import train

    steps, recipe = [], load_recipe(stored / "recipe.toml").with_budget(None, 3)
    options = {"data_root": stored, "on_step": lambda _, at, loss: steps.append(at.step)}
    train(recipe, stored / "unfinished", start_from=stored / "model", **options)
    assert steps == [2, 3]
