"""Tesseract as a peer, where it is installed."""

import os
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from ocr_tf.datasets import Sample
from ocr_tf.datasets.tesseract_tsv import read_tesseract_tsv

NAME = "Tesseract"
PAGE, BLOCK, LINE, WORD = "3", "6", "7", "8"
"""Its page segmentation modes; the first is its default."""


def is_installed() -> bool:
    return shutil.which("tesseract") is not None


def version() -> str:
    return subprocess.run(
        ["tesseract", "--version"], capture_output=True, text=True, check=True
    ).stdout.split()[1]


def read_files(paths: Sequence[Path], mode: str, language: str = "eng") -> list[Sample]:
    """What one single-threaded process reads in each file."""
    with tempfile.TemporaryDirectory() as folder:
        listing, output = Path(folder, "images.txt"), Path(folder, "words.tsv")
        listing.write_text("".join(f"{path.resolve()}\n" for path in paths))
        command = [
            "tesseract",
            str(listing),
            str(output.with_suffix("")),
            "-l",
            language,
            "--psm",
            mode,
            "tsv",
        ]
        subprocess.run(command, capture_output=True, check=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"})
        pages = read_tesseract_tsv(output)
    found = (pages[number].words if number in pages else [] for number in range(1, len(paths) + 1))
    return [
        Sample(path.stem, words=words, text=" ".join(word.text for word in words))
        for path, words in zip(paths, found, strict=True)
    ]


def read_images(images: Sequence[np.ndarray], mode: str, language: str = "eng") -> tuple[list[Sample], float]:
    """The same for pixels, and the processor seconds that it took for all."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.bmp") for number in range(len(images))]
        for path, pixels in zip(paths, images, strict=True):
            Image.fromarray(pixels).save(path)
        before = _seconds_of_children()
        return read_files(paths, mode, language), _seconds_of_children() - before


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
