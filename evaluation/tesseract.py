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

NAME = "Tesseract"
LINE, WORD = "7", "8"
"""Its page segmentation modes."""


def is_installed() -> bool:
    return shutil.which("tesseract") is not None


def read_images(images: Sequence[np.ndarray], mode: str) -> tuple[list[str], float]:
    """Each image's text, and the processor seconds of one single-threaded process for all."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.bmp") for number in range(len(images))]
        for path, pixels in zip(paths, images, strict=True):
            Image.fromarray(pixels).save(path)
        listing = Path(folder, "images.txt")
        listing.write_text("".join(f"{path}\n" for path in paths))
        before = _seconds_of_children()
        command = ["tesseract", str(listing), "-", "--psm", mode]
        output = subprocess.run(
            command, capture_output=True, check=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"}
        )
    texts = [" ".join(page.split()) for page in output.stdout.decode().split("\f")]
    return texts[: len(images)], _seconds_of_children() - before


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
