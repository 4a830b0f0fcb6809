import pytest

from ocr_tf import ModelError
from ocr_tf.training.checkpoints import Progress, restore_checkpoint, save_checkpoint

FIRST, SECOND = {"recipe": "latin", "samples": 5}, {"recipe": "latin", "samples": 9}


def resumed(tmp_path, then, now):
    save_checkpoint(tmp_path / "run.npz", [], Progress(step=7), {"starting model": then})
    return restore_checkpoint(tmp_path / "run.npz", [], {"starting model": now})


def test_a_run_resumes_although_its_starting_model_has_trained_on(tmp_path):
    assert resumed(tmp_path, [FIRST], [FIRST, SECOND]).step == 7


@pytest.mark.parametrize(("then", "now"), [([FIRST], [SECOND]), ([], [FIRST]), ([FIRST], [])])
def test_a_run_from_another_model_is_refused(then, now, tmp_path):
    with pytest.raises(ModelError, match="another starting model"):
        resumed(tmp_path, then, now)
