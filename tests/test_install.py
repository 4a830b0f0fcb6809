import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ("ocr_tf", "crnn", "yolo_text", "chargrid", "word_graph", "data", "saved_models", "evaluation")


def test_a_wheel_reads_an_image_from_another_folder(tmp_path):
    for name in SOURCES:
        shutil.copytree(ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "pyproject.toml", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, tmp_path / "source"]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert {path.name for path in site.iterdir() if not path.suffix} == {
        "ocr_tf",
        "crnn",
        "yolo_text",
        "chargrid",
        "word_graph",
    }

    def run(*arguments):
        command, environment = (
            [sys.executable, "-m", "ocr_tf", *arguments],
            {**os.environ, "PYTHONPATH": str(site)},
        )
        return subprocess.run(
            command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True
        ).stdout

    assert str(site) in run("models")
    sample = ROOT / "data" / "samples" / "receipt.jpg"
    assert run("read", sample).split() == sample.with_suffix(".txt").read_text().split()
