"""Batches for a character classifier: single characters, and candidates that are none."""

import math
from collections.abc import Iterator

import numpy as np

from crnn.alphabet import BLANK
from crnn.crops import standardised_batch
from ocr_tf.errors import InputError
from ocr_tf.geometry import box_quads, rectify
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.samples import Sample
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.sources import Batch, TrainingData
from yolo_text.mser import candidate_boxes, classifier_windows

_BATCHES_PER_ROUND = 24
_VALIDATION_CHARACTERS = 1000
_SCENE_SIDE = 256
_SCENE_SHARE = 0.03
_LEAST_IOU = 0.45
_ROTATION, _SHIFT, _ZOOM, _SHEAR = math.radians(30), 0.15, 0.15, 0.2
"""The limits of section 5.1.4 of the thesis."""


class CharacterFeed:
    def __init__(self, data: TrainingData) -> None:
        spec = data.sources.spec
        assert isinstance(spec, RecognizerSpec)
        self._data, self._side, recipe = data, spec.height, data.recipe
        for samples, dataset in zip(data.datasets, recipe.datasets, strict=True):
            if not any(sample.characters or data.alphabet.names_one(sample.text) for sample in samples):
                raise InputError(f"{dataset.path}: a classifier needs boxes or crops of single characters")

    def round(self, number: int) -> list[Batch]:
        rng = Rng(f"{self._data.recipe.seed} {number}")
        return self._batches(self._any(rng), _BATCHES_PER_ROUND * self._data.recipe.schedule.batch, rng)

    def validation(self) -> list[Batch]:
        rng = Rng(0)
        return self._batches(iter(self._data.validation or self._any(rng)), _VALIDATION_CHARACTERS, None)

    def _any(self, rng: Rng) -> Iterator[Sample]:
        while True:
            if sample := self._data.pick(rng):
                yield sample
            elif rng.chance(_SCENE_SHARE):
                sides = {"width": _SCENE_SIDE, "height": _SCENE_SIDE}
                yield self._data.synthesiser.sample("scene", rng.getrandbits(60), **sides)
            else:
                yield self._data.synthesiser.sample("line", rng.getrandbits(60))

    def _batches(self, samples: Iterator[Sample], count: int, rng: Rng | None) -> list[Batch]:
        examples = []
        for sample in samples:
            pixels, (boxes, labels) = sample.pixels(), self._labelled_boxes(sample)
            for window, label in zip(box_quads(classifier_windows(boxes)), labels, strict=True):
                quad = self._distorted(window, rng) if rng else window
                examples.append((rectify(pixels, quad, self._side, self._side), label))
            if len(examples) >= count:
                break
        (rng or Rng(0)).shuffle(examples)
        examples, size = examples[:count], self._data.recipe.schedule.batch
        chunks = (
            tuple(zip(*examples[start : start + size], strict=True))
            for start in range(0, len(examples), size)
        )
        return [
            Batch(standardised_batch(crops, self._side), np.array(labels, np.int32))
            for crops, labels in chunks
        ]

    def _labelled_boxes(self, sample: Sample) -> tuple[np.ndarray, list[int]]:
        alphabet, pixels = self._data.alphabet, sample.pixels()
        if not sample.characters:
            labels = alphabet.encode(sample.text or "") if alphabet.names_one(sample.text) else []
            return np.tile([0.0, 0.0, *pixels.shape[1::-1]], (len(labels), 1)), labels
        boxes = np.array([[*c.quad.min(0), *c.quad.max(0)] for c in sample.characters])
        labels = [
            alphabet.encode(c.text)[0] if alphabet.names_one(c.text) else BLANK for c in sample.characters
        ]
        strays = _matching_none(candidate_boxes(pixels), boxes)
        strays = strays[:: 2 * len(strays) // len(boxes) + 1]  # Or most examples would be of this one class.
        return np.vstack([boxes, strays]), labels + [BLANK] * len(strays)

    def _distorted(self, window: np.ndarray, rng: Rng) -> np.ndarray:
        """Mostly a little, and at most by the thesis's limits."""
        augmentation, strength = self._data.augmentation, rng.random() ** 2

        def up_to(limit: float, enabled: bool) -> float:
            return rng.uniform(-limit, limit) * strength * enabled

        angle, shear = up_to(_ROTATION, augmentation.rotation), up_to(_SHEAR, augmentation.perspective)
        zoom, across, down = (up_to(limit, augmentation.padding) for limit in (_ZOOM, _SHIFT, _SHIFT))
        pose = np.array([[math.cos(angle), math.sin(angle)], [shear - math.sin(angle), math.cos(angle)]])
        centre = window.mean(0)
        return (window - centre) @ pose * (1 + zoom) + centre + np.ptp(window, axis=0) * (across, down)


def _matching_none(candidates: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    low, high = (
        np.maximum(candidates[:, None, :2], boxes[:, :2]),
        np.minimum(candidates[:, None, 2:], boxes[:, 2:]),
    )
    shared = np.maximum(high - low, 0).prod(2)
    areas = [(each[:, 2:] - each[:, :2]).prod(1) for each in (candidates, boxes)]
    return candidates[(shared < _LEAST_IOU * (areas[0][:, None] + areas[1] - shared)).all(1)]
