"""The data that a recipe names, loaded."""

import zlib
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crnn.alphabet import Alphabet
from ocr_tf.datasets import load_dataset
from ocr_tf.errors import InputError
from ocr_tf.samples import Sample
from ocr_tf.synth import Augmentation, Synthesiser
from ocr_tf.training.recipe import Recipe

_CACHE_BYTES = 4 * 2**30
_HELD_OUT_SHARE = 0.1
_MOST_HELD_OUT = 500


@dataclass(frozen=True)
class Sources:
    """All that another process needs to load the same materials."""

    recipe: Recipe
    alphabet: str
    root: Path
    fonts: tuple[Path, ...] = ()
    cache_bytes: int = _CACHE_BYTES


class Materials:
    def __init__(self, sources: Sources) -> None:
        recipe = self.recipe = sources.recipe
        self.alphabet = Alphabet(sources.alphabet)
        self.augmentation = Augmentation.without(recipe.without)
        self.validation = [sample for path in recipe.validation for sample in _load(sources.root / path)]
        self.datasets: list[list[Sample]] = []
        photos = []
        for dataset in recipe.datasets:
            samples = _load(sources.root / dataset.path)
            if not recipe.validation:
                samples, held_out = _hold_out(samples)
                self.validation += held_out
            self.datasets.append(samples)
            photos += samples if dataset.backgrounds else []
        if not (recipe.synthetic.weight or recipe.datasets):
            raise InputError(f"{recipe.path}: names no data set, and gives synthetic data no weight")

        self.synthesiser = Synthesiser(
            sources.alphabet,
            fonts=sources.fonts,
            texts={sources.root / path: weight for path, weight in recipe.synthetic.texts.items()},
            photos=photos,
            augmentation=self.augmentation,
        )
        self._cache: OrderedDict[Sample, np.ndarray] = OrderedDict()
        self._room = sources.cache_bytes

    def pixels(self, sample: Sample) -> np.ndarray:
        """The sample's image, kept decoded while there is room."""
        if sample not in self._cache:
            self._cache[sample] = sample.pixels()
            self._room -= self._cache[sample].nbytes
        self._cache.move_to_end(sample)
        while self._room < 0 and len(self._cache) > 1:
            self._room += self._cache.popitem(last=False)[1].nbytes
        return self._cache[sample]


def _load(path: Path) -> list[Sample]:
    samples = load_dataset(path)
    if missing := next((sample for sample in samples if sample.image is None), None):
        raise InputError(f"{path}: there are labels for {missing.name}, but no image")
    return samples


def _hold_out(samples: list[Sample]) -> tuple[list[Sample], list[Sample]]:
    """Split by a hash of the name, so that a later run holds out the same samples."""
    shuffled = sorted(samples, key=lambda sample: zlib.crc32(sample.name.encode(errors="replace")))
    count = min(round(len(samples) * _HELD_OUT_SHARE), _MOST_HELD_OUT)
    return shuffled[count:], shuffled[:count]
