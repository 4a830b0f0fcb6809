"""The data sources that a recipe names, and the samples loaded from them."""

import logging
import math
import zlib
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from crnn.alphabet import Alphabet
from crnn.crops import STRIDE
from crnn.normalisation import ShapeDictionary
from ocr_tf.datasets.layouts import load_layouts
from ocr_tf.datasets.loading import load_with_images
from ocr_tf.errors import InputError
from ocr_tf.models.folder import Spec
from ocr_tf.samples import Sample
from ocr_tf.synth import Augmentation, Synthesiser
from ocr_tf.synth.corpus import Replacements
from ocr_tf.synth.rng import Rng
from ocr_tf.training.recipe import Recipe

_CACHE_BYTES = 4 * 2**30
_HELD_OUT_SHARE = 0.1
_MOST_HELD_OUT = 500

_log = logging.getLogger(__name__)


class Batch(NamedTuple):
    images: Any
    """The network's input: an array, or a tuple of them if it has several."""
    targets: Any
    """What the family's loss takes: an array, or a tuple of them."""


class Feed(Protocol):
    def round(self, number: int) -> list[Batch]:
        """Some batches, which depend on nothing but the recipe's seed and `number`."""

    def validation(self) -> list[Batch]: ...


@dataclass(frozen=True)
class Sources:
    """All that another process needs to load the same data."""

    recipe: Recipe
    alphabet: str
    root: Path
    fonts: tuple[Path, ...] = ()
    cache_bytes: int = _CACHE_BYTES
    spec: Spec | None = None
    """What the batches are for; by default our own network."""
    stride: float = STRIDE
    shapes: ShapeDictionary | None = None


class TrainingData:
    def __init__(self, sources: Sources) -> None:
        recipe = self.recipe = sources.recipe
        self.alphabet = Alphabet(sources.alphabet)
        self.augmentation = Augmentation.without(recipe.without)
        load = load_layouts if recipe.part == "layout" else load_with_images
        self.validation = [sample for path in recipe.validation for sample in load(sources.root / path)]
        self.datasets: list[list[Sample]] = []
        self.replacements: dict[Sample, Replacements] = {}
        """For the labels of each data set's samples, the held-out ones too."""
        photos = []
        for dataset in recipe.datasets:
            samples = load(sources.root / dataset.path)[: dataset.most_samples]
            self.replacements |= dict.fromkeys(samples, dataset.replacements)
            if not recipe.validation:
                samples, held_out = _hold_out(samples)
                self.validation += held_out
            self.datasets.append(samples)
            photos += samples if dataset.backgrounds else []
        if not (recipe.synthetic.weight or recipe.datasets):
            raise InputError(f"{recipe.path}: names no data set, and gives synthetic data no weight")

        self.sources, self._photos = sources, photos
        # A feed may set these two before it first draws.
        self.single_words = recipe.synthetic.single_words
        self.text_sizes: tuple[int, int] | None = None
        self._cache: OrderedDict[Sample, np.ndarray] = OrderedDict()
        self._room = sources.cache_bytes
        self._damaged: set[Sample] = set()

    @property
    def face_count(self) -> int:
        """Of the fonts that have been drawn from."""
        return (
            self.synthesiser.face_count
            if self.recipe.synthetic.weight and self.recipe.part != "layout"
            else 0
        )

    @cached_property
    def synthesiser(self) -> Synthesiser:
        settings = self.recipe.synthetic
        return Synthesiser(
            self.sources.alphabet,
            fonts=self.sources.fonts,
            texts={self.sources.root / path: weight for path, weight in settings.texts.items()},
            photos=self._photos,
            augmentation=self.augmentation,
            replacements=settings.replacements,
            most_faces=settings.most_faces,
            looks={str(look): weight for look, weight in settings.looks.items()},
            single_words=self.single_words,
            clean_share=settings.clean_share,
            text_sizes=self.text_sizes,
        )

    def pick(self, rng: Rng, examples_per_synthetic: int = 1) -> Sample | None:
        """A readable real sample, or None where the recipe's weights call for a synthetic one."""
        weights = [
            self.recipe.synthetic.weight / examples_per_synthetic,
            *(d.weight for d in self.recipe.datasets),
        ]
        while pool := rng.choices([None, *self.datasets], weights)[0]:
            if self.readable(sample := rng.choice(pool)):
                return sample
        return None

    def readable(self, sample: Sample) -> bool:
        """Large public sets hold a few damaged files, which should not end a long run."""
        if sample not in self._damaged:
            try:
                self.pixels(sample)
            except InputError as error:
                self._damaged.add(sample)
                if 2 * len(self._damaged) > sum(map(len, self.datasets)):
                    raise
                _log.warning("%s; passed over", error)
        return sample not in self._damaged

    def pixels(self, sample: Sample) -> np.ndarray:
        """The sample's image, kept decoded while there is room."""
        if sample not in self._cache:
            self._cache[sample] = sample.pixels()
            self._room -= self._cache[sample].nbytes
        self._cache.move_to_end(sample)
        while self._room < 0 and len(self._cache) > 1:
            self._room += self._cache.popitem(last=False)[1].nbytes
        return self._cache[sample]


def _hold_out(samples: list[Sample]) -> tuple[list[Sample], list[Sample]]:
    """Split by a hash of the name, so that a later run holds out the same samples."""
    shuffled = sorted(samples, key=lambda sample: zlib.crc32(sample.name.encode(errors="replace")))
    shuffled.sort(key=lambda sample: not (sample.text or sample.words or sample.lines))
    count = min(math.ceil(len(samples) * _HELD_OUT_SHARE), _MOST_HELD_OUT, len(samples) - 1)
    return shuffled[count:], shuffled[:count]
