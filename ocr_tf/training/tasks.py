"""What differs between training a detector and training a recognizer."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

import editdistance
import keras
import numpy as np
import tensorflow as tf

from crnn.alphabet import Alphabet
from crnn.decoding import decode_greedy
from crnn.loss import ctc_loss
from crnn.networks import build_crnn
from ocr_tf.models.folder import DetectorSpec, RecognizerSpec, Spec
from ocr_tf.training.crop_feed import CropBatch
from ocr_tf.training.tile_feed import TileBatch
from yolo_text import grid
from yolo_text.loss import detection_loss
from yolo_text.networks import build_pyramid_yolo

Predict = Callable[[np.ndarray], np.ndarray]


class Task(Protocol):
    build: Callable[..., keras.Model]
    """Takes the recipe's network settings as keyword arguments."""

    def spec(self) -> Spec: ...

    def loss(self, outputs: tf.Tensor, batch: Any) -> tf.Tensor: ...

    def validate(self, predict: Predict, batches: Sequence[Any]) -> dict[str, float]:
        """Figures in percent."""


class Detection:
    def __init__(self) -> None:
        self.build: Callable[..., keras.Model] = build_pyramid_yolo

    def spec(self) -> Spec:
        return DetectorSpec()

    def loss(self, outputs: tf.Tensor, batch: TileBatch) -> tf.Tensor:
        return tf.add_n(list(detection_loss(outputs, batch.targets).values()))

    def validate(self, predict: Predict, batches: Sequence[TileBatch]) -> dict[str, float]:
        """How well the cells of word cores are found, and how well their boxes fit."""
        hits, claims, overlaps = 0, 0, []
        for images, targets in batches:
            cells, core = predict(images), targets.core > 0
            found = (cells[..., grid.SCORE] > 0) & (targets.score_weight > 0)
            hits, claims = hits + (found & core).sum(), claims + found.sum() + core.sum()
            guess, truth = (
                grid.SIDE_UNIT * np.exp(np.minimum(cells[core][:, grid.SIDES], 6)),
                targets.sides[core],
            )
            shared = _area(np.minimum(guess, truth))
            overlaps += (shared / (_area(guess) + _area(truth) - shared)).tolist()
        return {
            "cell_f1": float(200 * hits / max(claims, 1)),
            "box_iou": 100 * sum(overlaps) / max(len(overlaps), 1),
        }


class Recognition:
    def __init__(self, alphabet: Alphabet) -> None:
        self._alphabet = alphabet
        self.build: Callable[..., keras.Model] = partial(build_crnn, alphabet.class_count)

    def spec(self) -> Spec:
        return RecognizerSpec(alphabet=self._alphabet.characters)

    def loss(self, outputs: tf.Tensor, batch: CropBatch) -> tf.Tensor:
        """For each character, so that batches of short words and of long lines weigh the same."""
        losses = ctc_loss(outputs, batch.labels, batch.cased, self._alphabet.upper_case_classes())
        return tf.reduce_sum(losses) / (tf.math.count_nonzero(batch.labels, dtype=tf.float32) + 1)

    def validate(self, predict: Predict, batches: Sequence[CropBatch]) -> dict[str, float]:
        pairs = []
        for images, labels, cased in batches:
            for logits, label, keeps_case in zip(predict(images), labels, cased, strict=True):
                text = " ".join(decode_greedy(logits - logits.max(), self._alphabet).text.split())
                pairs.append((self._alphabet.decode(label), text if keeps_case else text.upper()))
        errors = sum(editdistance.eval(truth, text) for truth, text in pairs)
        return {
            "cer": 100 * errors / sum(len(truth) for truth, _ in pairs),
            "exact": 100 * sum(truth == text for truth, text in pairs) / len(pairs),
        }


def _area(sides: np.ndarray) -> np.ndarray:
    return (sides[:, :2] + sides[:, 2:]).prod(1)
