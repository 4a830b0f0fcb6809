"""The word boxes that a detector learns from real pages."""

import numpy as np

from ocr_tf.errors import InputError
from ocr_tf.samples import Region, Sample
from ocr_tf.training.materials import Materials
from ocr_tf.training.phrases import split_into_words


class WordBoxes:
    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self._words: dict[Sample, list[Region]] = {}
        for samples, dataset in zip(materials.datasets, materials.recipe.datasets, strict=True):
            if not any(sample.words or sample.lines for sample in samples):
                raise InputError(
                    f"{dataset.path}: a {materials.recipe.part} needs boxes, and this data set has none"
                )

    def of(self, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
        return as_arrays(self.regions(sample))

    def regions(self, sample: Sample) -> list[Region]:
        if sample not in self._words:
            image = self._materials.pixels(sample)
            self._words[sample] = sample.words or [
                w for line in sample.lines for w in split_into_words(image, line)
            ]
        return self._words[sample]


def as_arrays(words: list[Region]) -> tuple[np.ndarray, np.ndarray]:
    """The quads, and which of them are don't-care."""
    quads = np.array([word.quad for word in words], float).reshape(-1, 4, 2)
    return quads, np.array([word.ignore for word in words], bool)
