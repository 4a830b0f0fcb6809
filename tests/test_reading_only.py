"""`packaging/reader`. `.ci/installs` installs it for real."""

import runpy
import sys
import tomllib
from pathlib import Path

import pytest

from ocr_tf.cli import main
from ocr_tf.installation import install_extra

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def reading_only(tmp_path, monkeypatch):
    (tmp_path / "ocr_tf_reader-0.dist-info").mkdir()
    (tmp_path / "ocr_tf_reader-0.dist-info" / "METADATA").write_text("Name: ocr-tf-reader\nVersion: 0\n")
    monkeypatch.syspath_prepend(tmp_path)


def test_it_is_the_project_without_what_training_needs():
    whole = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    reader = runpy.run_path(str(ROOT / "packaging/reader/backend.py"))["reader_pyproject"]()["project"]
    left_out = {each.split(">")[0] for each in set(whole["dependencies"]) - set(reader["dependencies"])}
    assert {"tensorflow", "keras", "onnx"} <= left_out
    assert "onnxruntime" not in left_out
    assert (reader["name"], reader["scripts"]) == ("ocr-tf-reader", whole["scripts"])


def test_an_extra_is_named_for_the_package_that_is_installed(request):
    assert install_extra("heic") == "pip install 'ocr-tf[heic]'"
    request.getfixturevalue("reading_only")
    assert install_extra("heic") == "pip install 'ocr-tf-reader[heic]'"


def test_a_command_that_needs_more_says_what_to_install(reading_only, monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ocr_tf.models.keras_files", raising=False)
    for name in ("h5py", "keras", "tensorflow"):
        monkeypatch.setitem(sys.modules, name, None)
    sample = str(ROOT / "data/samples/receipt.jpg")
    monkeypatch.setattr(sys, "argv", ["ocr-tf", "read", sample, "--engine", "tensorflow"])
    with pytest.raises(SystemExit, match="1"):
        main()
    assert capsys.readouterr().err.endswith("pip uninstall ocr-tf-reader && pip install .\n")
