"""The cropped words and lines on which the studies measure recognizers."""

import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from study import Setup

import ocr_tf
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets.loading import load_with_images
from ocr_tf.geometry import box_quads, homography, quad_sizes, rectify, transform
from ocr_tf.images import load_image
from ocr_tf.metrics.text_scores import Texts
from ocr_tf.synth import Augmentation, Synthesiser
from ocr_tf.synth.distortions import distorted
from ocr_tf.synth.rng import Rng

_MARGIN = 0.12
_QUICK_CROPS = 12
_FIRST_SEED = -1_000_000
"""Training draws positive seeds, and its validation the first few negative ones."""


class Crop(NamedTuple):
    pixels: np.ndarray
    text: str


def real_crops(setup: Setup, name: str) -> list[Crop]:
    assert setup.data
    return labelled_crops(setup, setup.data / name / "dev")


@cache
def labelled_crops(setup: Setup, path: Path) -> list[Crop]:
    """The data set's crops, or the words cut from its pages."""
    crops = []
    for sample in load_with_images(path):
        image = sample.pixels()
        crops += [Crop(_cut(image, word.quad), word.text) for word in sample.words if not word.ignore]
        crops += [] if sample.words else [Crop(image, (sample.text or "").strip())]
    return crops[: _QUICK_CROPS if setup.quick else None]


@cache
def synthetic_crops(
    setup: Setup, count: int, *, words: bool, clean: bool = False, alphabet: str = "latin"
) -> list[Crop]:
    """In the fonts of training, from seed text of another domain."""
    synthesiser = Synthesiser(
        load_alphabet(alphabet).characters,
        fonts=setup.fonts,
        texts={(setup.data or Path()) / path: weight for path, weight in setup.texts("news").items()},
        augmentation=Augmentation.without(["all"] if clean else []),
        looks={"print": 1} if clean else None,
        single_words=words,
    )
    seeds = range(_FIRST_SEED, _FIRST_SEED + (_QUICK_CROPS if setup.quick else count))
    samples = (synthesiser.sample("line", seed, height=48) for seed in seeds)
    return [Crop(sample.pixels(), sample.lines[0].text) for sample in samples]


def distorted_crops(setup: Setup, crops: Sequence[Crop], kind: int, repeats: int) -> list[Crop]:
    """Each crop in `repeats` ways, the same for every recognizer."""
    rng, textures = Rng(kind), _textures(setup)
    copies = list(crops) * (1 if kind == 1 else repeats)
    return [Crop(distorted(pixels, kind, rng.choice(textures), rng), text) for pixels, text in copies]


def read_crops(model: Path | str, crops: Sequence[Crop]) -> tuple[list[Texts], float]:
    """Each crop's truth and reading, and the processor seconds that reading took."""
    reader, start = ocr_tf.Reader(model, threads=1, language_model=False), time.process_time()
    return [
        Texts(text, reader.read(pixels, crop=True).text) for pixels, text in crops
    ], time.process_time() - start


@cache
def _textures(setup: Setup) -> list[np.ndarray]:
    """None of them is seen in training."""
    if setup.data:
        return [load_image(path) for path in sorted((setup.data / "textures" / "dev").iterdir())]
    synthesiser = Synthesiser(load_alphabet("latin").characters)
    return [synthesiser.texture(_FIRST_SEED + seed, 256, 256) for seed in range(60)]


def _cut(image: np.ndarray, quad: np.ndarray) -> np.ndarray:
    width, height = (max(float(side), 1) for side in quad_sizes(quad))
    box, margin = np.array([0, 0, width, height]), _MARGIN * height
    window = transform(box_quads(box + np.multiply((-1, -1, 1, 1), margin)), homography(box_quads(box), quad))
    return rectify(image, window, round(width + 2 * margin), round(height + 2 * margin))
