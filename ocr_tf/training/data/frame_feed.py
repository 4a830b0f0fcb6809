"""Batches for Tiny and Full YOLO: whole images as squares, whose size changes every ten batches."""

from typing import NamedTuple

import cv2
import numpy as np

from ocr_tf.models.folder import DetectorSpec
from ocr_tf.samples import Sample
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.boxes import WordBoxes, as_arrays
from ocr_tf.training.data.sources import Batch, TrainingData
from yolo_text.anchors import CELL, SIZE, TRAINING_SIZES, AnchorTargets, encode_boxes

_BATCHES_PER_ROUND = 10
_VALIDATION_FRAMES = 64
_ANCHOR_FRAMES = 200
_MOST_CUT = 0.2
"""From each side of a real image, as in YOLO's jitter."""
_LEAST_HEIGHT, _LEAST_VISIBLE = 3, 0.5


class _Frame(NamedTuple):
    pixels: np.ndarray
    boxes: np.ndarray
    ignored: np.ndarray


class FrameFeed:
    def __init__(self, data: TrainingData) -> None:
        self._data = data
        self._words = WordBoxes(data)

    def round(self, number: int) -> list[Batch]:
        rng = Rng(f"{self._data.recipe.seed} {number}")
        size, count = rng.choice(TRAINING_SIZES), _BATCHES_PER_ROUND * self._data.recipe.schedule.batch
        return self._batches([self._any(rng, size) for _ in range(count)])

    def validation(self) -> list[Batch]:
        rng, samples = Rng(0), self._data.validation
        chosen = rng.sample(samples, min(len(samples), _VALIDATION_FRAMES))
        real = [self._real(sample, SIZE, None) for sample in chosen]
        return self._batches(
            real or [self._synthetic(-1 - seed, SIZE) for seed in range(_VALIDATION_FRAMES // 4)]
        )

    def word_extents(self) -> np.ndarray:
        """Widths and heights in cells, of a sample of the words that training will show."""
        rng = Rng(0)
        frames = (self._any(rng, SIZE) for _ in range(_ANCHOR_FRAMES))
        boxes = np.concatenate([frame.boxes[~frame.ignored] for frame in frames])
        return (boxes[:, 2:] - boxes[:, :2]) / CELL

    def _batches(self, frames: list[_Frame]) -> list[Batch]:
        spec, size, batches = self._data.sources.spec, self._data.recipe.schedule.batch, []
        assert isinstance(spec, DetectorSpec)
        for start in range(0, len(frames), size):
            chosen = frames[start : start + size]
            targets = [
                encode_boxes(boxes, np.zeros(len(boxes), int), ignored, np.array(spec.anchors), len(pixels))
                for pixels, boxes, ignored in chosen
            ]
            stacked = AnchorTargets(*map(np.stack, zip(*targets, strict=True)))
            batches.append(Batch(np.stack([frame.pixels for frame in chosen]), stacked))
        return batches

    def _any(self, rng: Rng, size: int) -> _Frame:
        sample = self._data.pick(rng)
        return self._real(sample, size, rng) if sample else self._synthetic(rng.getrandbits(60), size)

    def _synthetic(self, seed: int, size: int) -> _Frame:
        sample = self._data.synthesiser.sample("scene", seed, width=size, height=size)
        return _frame(sample.pixels(), *as_arrays(sample.words))

    def _real(self, sample: Sample, size: int, rng: Rng | None) -> _Frame:
        """Augmented, unless there is no `rng`."""
        image, (quads, ignored) = self._data.pixels(sample), self._words.of(sample)
        if rng:
            sides = image.shape[1::-1]
            left, top, right, bottom = (int(rng.uniform(0, _MOST_CUT) * side) for side in sides * 2)
            image, quads = image[top : sides[1] - bottom, left : sides[0] - right], quads - (left, top)
        pixels = cv2.resize(image, (size, size), interpolation=cv2.INTER_AREA)
        pixels = self._data.augmentation.recolour(pixels, rng) if rng else pixels
        return _frame(pixels, quads * size / image.shape[1::-1], ignored)


def _frame(pixels: np.ndarray, quads: np.ndarray, ignored: np.ndarray) -> _Frame:
    whole = np.hstack([quads.min(1), quads.max(1)])
    boxes = np.clip(whole, 0, len(pixels))
    sizes, whole_sizes = boxes[:, 2:] - boxes[:, :2], whole[:, 2:] - whole[:, :2]
    ignored = ignored | (sizes[:, 1] < _LEAST_HEIGHT) | (sizes.prod(1) < _LEAST_VISIBLE * whole_sizes.prod(1))
    seen = sizes.min(1) > 0
    return _Frame(pixels, boxes[seen], ignored[seen])
