"""What differs between the kinds of network in training: the loss, and the figures of validation."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
import tensorflow as tf

from chargrid.grid import CLASSES
from chargrid.loss import chargrid_loss
from crnn.alphabet import Alphabet
from crnn.decoding import decode_greedy
from crnn.loss import ctc_loss
from ocr_tf.metrics.text_scores import error_rate
from ocr_tf.models.folder import ChargridSpec, DetectorSpec, RecognizerSpec, Spec
from ocr_tf.training.data.character_feed import CharacterBatch
from ocr_tf.training.data.crop_feed import CropBatch
from ocr_tf.training.data.frame_feed import FrameBatch
from ocr_tf.training.data.grid_feed import GridBatch
from ocr_tf.training.data.tile_feed import TileBatch
from yolo_text import grid
from yolo_text.anchors import CONFIDENCE
from yolo_text.loss import anchor_loss, detection_loss

Predict = Callable[[np.ndarray], np.ndarray]


class Task(Protocol):
    def loss(self, outputs: tf.Tensor, batch: Any) -> tf.Tensor: ...

    def validate(self, predict: Predict, batches: Sequence[Any]) -> dict[str, float]:
        """Figures in percent."""


def make_task(spec: Spec) -> Task:
    if isinstance(spec, ChargridSpec):
        return GridReading(spec.symbols)
    if isinstance(spec, RecognizerSpec):
        return Classification() if spec.kind == "characters" else Recognition(Alphabet(spec.alphabet))
    return AnchorDetection(spec) if spec.kind == "anchor-yolo" else Detection()


class Detection:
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


class AnchorDetection:
    def __init__(self, spec: DetectorSpec) -> None:
        self._anchors, self._least_logit = (
            np.array(spec.anchors),
            np.log(spec.word_threshold / (1 - spec.word_threshold)),
        )

    def loss(self, outputs: tf.Tensor, batch: FrameBatch) -> tf.Tensor:
        """For each word, so that sparse and crowded batches weigh the same."""
        words_an_image = tf.reduce_mean(tf.reduce_sum(batch.targets.has_object, (1, 2, 3)))
        return tf.add_n(list(anchor_loss(outputs, batch.targets, self._anchors).values())) / (
            words_an_image + 1
        )

    def validate(self, predict: Predict, batches: Sequence[FrameBatch]) -> dict[str, float]:
        """How often the very cell and anchor that answer for a word claim it."""
        hits = claims = 0
        for images, targets in batches:
            found = (
                predict(images).reshape(*targets.has_object.shape, -1)[..., CONFIDENCE] > self._least_logit
            )
            hits += (found * targets.has_object).sum()
            claims += (found * (targets.has_object + targets.has_no_object) + targets.has_object).sum()
        return {"anchor_f1": float(200 * hits / max(claims, 1))}


class Classification:
    def loss(self, outputs: tf.Tensor, batch: CharacterBatch) -> tf.Tensor:
        return tf.reduce_mean(tf.nn.sparse_softmax_cross_entropy_with_logits(batch.labels, outputs))

    def validate(self, predict: Predict, batches: Sequence[CharacterBatch]) -> dict[str, float]:
        right = np.concatenate([predict(images).argmax(1) == labels for images, labels in batches])
        return {"exact": float(100 * right.mean())}


class GridReading:
    def __init__(self, symbols: Alphabet) -> None:
        self._upper_case = symbols.upper_case_classes()

    def loss(self, outputs: tf.Tensor, batch: GridBatch) -> tf.Tensor:
        return tf.add_n(list(chargrid_loss(outputs, batch.targets, batch.cased, self._upper_case).values()))

    def validate(self, predict: Predict, batches: Sequence[GridBatch]) -> dict[str, float]:
        """How many of the cells in characters get their class, case aside."""
        right = []
        for images, targets, _ in batches:
            inked = (targets.classes > 0) & (targets.weight > 0)
            guesses = predict(images)[inked][:, CLASSES].argmax(1)
            right += (self._upper_case[guesses] == self._upper_case[targets.classes[inked]]).tolist()
        return {"cells_right": 100 * sum(right) / max(len(right), 1)}


class Recognition:
    def __init__(self, alphabet: Alphabet) -> None:
        self._alphabet = alphabet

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
        return {
            "cer": 100 * error_rate(pairs),
            "exact": 100 * sum(truth == text for truth, text in pairs) / len(pairs),
        }


def _area(sides: np.ndarray) -> np.ndarray:
    return (sides[:, :2] + sides[:, 2:]).prod(1)
