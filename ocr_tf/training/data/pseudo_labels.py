"""A data set from unlabelled scans: what a model read, less the words that are doubtful."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from ocr_tf.datasets.box_files import DONT_CARE
from ocr_tf.datasets.quoting import quote
from ocr_tf.datasets.tesseract_tsv import read_tesseract_tsv
from ocr_tf.errors import InputError
from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.geometry import quad_sizes
from ocr_tf.images import PageImage
from ocr_tf.results import Page
from ocr_tf.samples import Region

_LEAST_HEIGHT = 6
_HEIGHTS = 0.3, 4.0
"""Of the page's median."""
_CHARACTER_WIDTHS = 0.12, 1.6
"""Of the word's height."""
_SAME_SHAPE = 0.02


def words_read(page: Page) -> list[Region]:
    return [Region(np.array(word.quad), word.text, confidence=word.confidence) for word in page.words]


def words_from_tesseract(path: Path, image: PageImage) -> list[Region]:
    """Tesseract may have seen the page at another resolution."""
    if not (page := read_tesseract_tsv(path).get(image.number)):
        raise InputError(f"{path}: has no page {image.number}")
    zoom = np.divide(image.pixels.shape[1::-1], np.maximum(page.size, 1))
    if abs(zoom[0] / zoom[1] - 1) > _SAME_SHAPE:
        raise InputError(f"{path}: page {image.number} is of another shape than that of {image.source}")
    return [replace(word, quad=word.quad * zoom) for word in page.words]


def sifted(words: Sequence[Region], min_confidence: float) -> list[Region]:
    """Doubtful words become don't-care: dropped, they would teach that there is no text."""
    widths, heights = quad_sizes(np.array([word.quad for word in words]).reshape(-1, 4, 2))
    usual = np.median(heights) if len(words) else 0

    def is_sound(word: Region, width: float, height: float) -> bool:
        return (
            (word.confidence or 0) >= min_confidence
            and max(_LEAST_HEIGHT, _HEIGHTS[0] * usual) <= height <= _HEIGHTS[1] * usual
            and _CHARACTER_WIDTHS[0] <= width / len(word.text) / height <= _CHARACTER_WIDTHS[1]
        )

    return [
        replace(word, ignore=not is_sound(word, *size))
        for word, *size in zip(words, widths, heights, strict=True)
    ]


def save_labelled_page(folder: Path, name: str, pixels: np.ndarray, words: Sequence[Region]) -> None:
    """As ICDAR 2015 lays out its data."""
    with atomic_path(folder / "images" / f"{name}.png") as partial:
        Image.fromarray(pixels).save(partial)
    rows = (
        ",".join(
            [*(f"{value:.1f}" for value in word.quad.ravel()), DONT_CARE if word.ignore else quote(word.text)]
        )
        for word in words
    )
    write_atomically(folder / "gt" / f"gt_{name}.txt", "".join(f"{row}\n" for row in rows))
