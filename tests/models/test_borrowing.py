import json
from dataclasses import replace

import pytest

from crnn.language import learn_language
from ocr_tf import ModelError
from ocr_tf.alphabets import load_alphabet
from ocr_tf.models.card import describe
from ocr_tf.models.folder import Loan, ModelFolder, RecognizerSpec, open_model
from ocr_tf.models.recognizer_files import load_language, save_language


def test_a_folder_borrows_weights_and_sets_their_home_script(tmp_path):
    describe(ModelFolder(tmp_path, borrows=Loan("latin", "greek")))
    holder, latin = open_model(tmp_path).holding("recognizer"), open_model("latin")
    assert (holder.path, holder.recognizer) == (latin.path, replace(latin.recognizer, script="greek"))


@pytest.mark.parametrize(
    "loan", [{"model": "../x", "script": "greek"}, {"model": "latin", "script": "x"}, {}]
)
def test_a_bad_loan_is_refused(loan, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps({"format_version": 6, "borrows": loan}))
    with pytest.raises(ModelError, match="not a model description"):
        open_model(tmp_path)


def test_each_scripts_table_is_stored_and_none_outlives_its_model(tmp_path):
    spec = RecognizerSpec(alphabet=load_alphabet("europe").characters, language_model=True)
    folder, latin = ModelFolder(tmp_path, recognizer=spec), learn_language({"cat": 1})
    save_language(folder, replace(latin, others={"greek": learn_language({"ξ": 1})}))
    assert [load_language(folder).of(s).symbols[4:] for s in ("latin", "cyrillic", "greek")] == [
        "act",
        "act",
        "ξ",
    ]
    save_language(folder, latin)
    assert not load_language(folder).others
