import ast
import inspect
import json
import shutil
from dataclasses import fields

import pytest

import ocr_tf
from ocr_tf.families import model_tuning
from ocr_tf.models import folder as folder_module
from ocr_tf.models.folder import open_model
from ocr_tf.pipeline.tuning import Tuning


def described(path, **parts):
    path.mkdir(exist_ok=True)
    (path / "model.json").write_text(json.dumps({"format_version": 4, **parts}))
    return open_model(path)


def test_every_entry_gives_its_reason():
    body = ast.parse(inspect.getsource(Tuning)).body[0].body
    following = [body[number + 1] for number, node in enumerate(body) if isinstance(node, ast.AnnAssign)]
    assert sum(isinstance(node, ast.Expr) for node in following) == len(fields(Tuning))


def test_an_override_changes_what_is_read(tmp_path, reader, printed):
    path, image = shutil.copytree(open_model("latin").path, tmp_path / "model"), printed("Total due today")
    content = json.loads((path / "model.json").read_text())
    content["detector"]["tuning"] = {"min_evidence": 2}
    (path / "model.json").write_text(json.dumps(content))
    assert [r.read(image).text.strip() for r in (reader, ocr_tf.Reader(path))] == ["Total due today", ""]


def test_a_borrowed_part_brings_its_own_overrides_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setattr(folder_module, "SAVED_MODELS", tmp_path)
    described(
        tmp_path / "latin",
        detector={"tuning": {"small_text": 9}},
        recognizer={"alphabet": "a", "tuning": {"doubtful": 0.5}},
    )
    mine = described(tmp_path / "mine", recognizer={"alphabet": "b", "tuning": {"language_weight": 1}})
    assert model_tuning(mine) == Tuning(small_text=9, language_weight=1)
    assert model_tuning(mine).search.language_weight == 1


def test_overrides_survive_writing_the_description(tmp_path):
    folder = described(tmp_path, detector={"tuning": {"small_text": 9}})
    (tmp_path / "model.json").write_text(folder.manifest())
    assert open_model(tmp_path).detector.tuning == {"small_text": 9}


@pytest.mark.parametrize(
    ("tuning", "message"),
    [
        ({"smal_text": 9}, "no entry is called 'smal_text'; did you mean 'small_text'"),
        ({"doubtful": 0.5}, "doubtful is of the group decoding"),
        ({"small_text": "9"}, "must be a number from 0 to 100"),
        ({"small_text": True}, "must be a number"),
        ({"small_text": float("nan")}, "must be a number"),
        ({"step_back": 1}, "must be a number from 1.5"),
        ({"tiny_words": 2.5}, "must be a whole number"),
        ([1], "must be an object"),
    ],
)
def test_a_bad_override_names_file_and_cause(tuning, message, tmp_path):
    with pytest.raises(ocr_tf.ModelError, match=rf"model\.json: the detector's tuning.*{message}"):
        ocr_tf.Reader(described(tmp_path, detector={"tuning": tuning}).path)
