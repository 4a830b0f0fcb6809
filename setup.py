"""Installs `data/` and `saved_models/` inside `ocr_tf`, so that neither becomes a top-level name."""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

BUNDLED_FOLDERS = ("data", "saved_models")


class BuildWithBundledFolders(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        for folder in BUNDLED_FOLDERS:
            target = Path(self.build_lib, "ocr_tf", "bundled", folder)
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns("training"))


setup(
    packages=find_packages(include=["ocr_tf*", "crnn*", "yolo_text*", "chargrid*", "word_graph*"]),
    package_data={"": ["py.typed", "*.html", "*.css", "*.js"]},
    cmdclass={"build_py": BuildWithBundledFolders},
)
