"""Builds `ocr-tf-reader`: setuptools, run on a copy of the project that has another name and fewer needs.

A build may not reach outside its own folder, and links do not survive a clone on Windows.
"""

import re
import shutil
import tempfile
import tomllib
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any

import tomli_w
from setuptools import build_meta

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FOLDERS = ("ocr_tf", "crnn", "yolo_text", "chargrid", "word_graph", "data", "saved_models")
FILES = ("setup.py", "MANIFEST.in", "README.md")


def reader_pyproject() -> dict[str, Any]:
    whole, own = (tomllib.loads((folder / "pyproject.toml").read_text("utf-8")) for folder in (ROOT, HERE))
    project, settings = whole["project"], own["tool"]["ocr-tf-reader"]
    project["name"], project["description"] = own["project"]["name"], own["project"]["description"]
    project["dependencies"] = [
        requirement
        for requirement in project["dependencies"]
        if re.split(r"[^\w.-]", requirement)[0] not in settings["without-dependencies"]
    ]
    for extra in settings["without-extras"]:
        del project["optional-dependencies"][extra]
    return whole


def _in_a_copy(hook: Callable[..., str]) -> Callable[..., str]:
    def run(directory: str, *arguments: Any, **keywords: Any) -> str:
        target = str(Path(directory).resolve())
        with tempfile.TemporaryDirectory() as copy, chdir(copy):
            for name in FOLDERS:
                shutil.copytree(ROOT / name, name, ignore=_unshipped)
            for name in FILES:
                shutil.copy(ROOT / name, name)
            Path("pyproject.toml").write_text(tomli_w.dumps(reader_pyproject()), "utf-8")
            return hook(target, *arguments, **keywords)

    return run


def _unshipped(folder: str, names: list[str]) -> list[str]:
    if ROOT / "saved_models" not in Path(folder).parents:
        return ["__pycache__"]
    return ["training", *(name for name in names if name.endswith(".keras"))]  # Only TensorFlow opens those.


build_sdist = _in_a_copy(build_meta.build_sdist)
build_wheel = _in_a_copy(build_meta.build_wheel)
prepare_metadata_for_build_wheel = _in_a_copy(build_meta.prepare_metadata_for_build_wheel)
