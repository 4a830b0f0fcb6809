"""Our detector: a YOLO whose fine cells each predict the tilted box of the word that they lie in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ocr_tf.families.family import Architecture, DetectorFamily, f1
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.detection import Detector, YoloDetector
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning
from yolo_text import grid
from yolo_text.targets import Targets

if TYPE_CHECKING:
    import tensorflow as tf

    from ocr_tf.training.data.sources import Batch, Feed, TrainingData


class Yolo(DetectorFamily):
    blank = DetectorSpec(kind="yolo")
    tuning_groups = ("detection", "lines")
    has_graph = True

    def detector(self, network: Network, tuning: Tuning) -> Detector:
        return YoloDetector(network, self.spec, tuning)

    def graph_detector(self, network: Callable, tuning: Tuning) -> tuple[Callable, float]:
        from ocr_tf.export.graph.detection import detect

        return partial(detect, network, self.spec, tuning), tuning.min_evidence

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from yolo_text.networks import build_pyramid_yolo, build_quick_yolo

        return {"yolo": Architecture(build_pyramid_yolo), "quick-yolo": Architecture(build_quick_yolo)}

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.tile_feed import TileFeed

        return TileFeed(data)

    def loss(self, targets: tf.Tensor, outputs: tf.Tensor) -> tf.Tensor:
        from yolo_text.loss import YoloLoss

        return YoloLoss(reduction=None)(targets, outputs)

    def imitation_loss(self) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
        from yolo_text.loss import imitation_loss

        return imitation_loss

    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        """How well the cells of word cores are found, and how well their boxes fit."""
        hits, claims, overlaps = 0, 0, []
        for images, packed in batches:
            targets = Targets.unpacked(packed)
            cells, core = predict(images), targets.core > 0
            found = (cells[..., grid.SCORE] > 0) & (targets.score_weight > 0)
            hits, claims = hits + (found & core).sum(), claims + found.sum() + core.sum()
            guess = grid.SIDE_UNIT * np.exp(np.minimum(cells[core][:, grid.SIDES], 6))
            shared = _area(np.minimum(guess, targets.sides[core]))
            overlaps += (shared / (_area(guess) + _area(targets.sides[core]) - shared)).tolist()
        return {"cell_f1": f1(hits, claims), "box_iou": 100 * sum(overlaps) / max(len(overlaps), 1)}


def _area(sides: np.ndarray) -> np.ndarray:
    return (sides[:, :2] + sides[:, 2:]).prod(1)
