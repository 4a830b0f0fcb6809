"""Detecting words as Santos's YOLO does: one look at the whole image, squeezed into a square."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ocr_tf.errors import ModelError
from ocr_tf.families.family import Architecture, DetectorFamily, f1
from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.detection import Detector
from ocr_tf.pipeline.runtime import Network
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.anchors import CONFIDENCE, SIZE, THRESHOLD, AnchorTargets, decode_boxes, find_anchors
from yolo_text.decoding import Detections

if TYPE_CHECKING:
    import tensorflow as tf

    from ocr_tf.training.data.sources import Batch, Feed, Sources, TrainingData


class AnchorYolo(DetectorFamily):
    blank = DetectorSpec(kind="anchor-yolo", word_threshold=THRESHOLD)
    tuning_groups = ("lines",)
    has_graph = True

    def detector(self, network: Network, tuning: Tuning) -> Detector:
        return AnchorDetector(network, self.spec)

    def graph_detector(self, network: Callable, tuning: Tuning) -> tuple[Callable, float]:
        from ocr_tf.export.graph.detection import detect_anchored

        return partial(detect_anchored, network, self.spec), AnchorDetector.min_evidence

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from yolo_text.anchor_networks import build_full_yolo, build_tiny_yolo

        return {"tiny-yolo": Architecture(build_tiny_yolo), "full-yolo": Architecture(build_full_yolo)}

    def calibrated(self, data: TrainingData) -> Sources:
        from ocr_tf.training.data.frame_feed import FrameFeed

        if self.spec.anchors:
            return data.sources
        anchors = find_anchors(FrameFeed(data).word_extents(), self.spec.network["anchors"])
        return replace(data.sources, spec=replace(self.spec, anchors=anchors.round(3).tolist()))

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.frame_feed import FrameFeed

        return FrameFeed(data)

    def loss(self, targets: AnchorTargets, outputs: tf.Tensor) -> tf.Tensor:
        """For each word, so that sparse and crowded batches weigh the same."""
        import tensorflow as tf

        from yolo_text.loss import anchor_loss

        words_an_image = tf.reduce_mean(tf.reduce_sum(targets.has_object, (1, 2, 3)))
        return sum(anchor_loss(outputs, targets, np.array(self.spec.anchors)).values()) / (words_an_image + 1)

    def validate(self, predict: Network, batches: Sequence[Batch]) -> dict[str, float]:
        """How often the very cell and anchor that answer for a word claim it."""
        hits, claims, least = 0, 0, np.log(self.spec.word_threshold / (1 - self.spec.word_threshold))
        for images, targets in batches:
            found = predict(images).reshape(*targets.has_object.shape, -1)[..., CONFIDENCE] > least
            hits += (found * targets.has_object).sum()
            claims += (found * (targets.has_object + targets.has_no_object) + targets.has_object).sum()
        return {"anchor_f1": f1(hits, claims)}


class AnchorDetector:
    min_evidence = 0.0
    """The thesis drops only the boxes that read empty."""

    def __init__(self, network: Network, spec: DetectorSpec) -> None:
        if not spec.anchors:
            raise ModelError("model.json: the detector has no anchors")
        self._network, self._anchors, self._threshold = network, np.array(spec.anchors), spec.word_threshold

    def detect(self, image: Pyramid) -> Detections:
        square = cv2.resize(image.rgb(), (SIZE, SIZE), interpolation=cv2.INTER_AREA)
        found = decode_boxes(
            self._network(square[None].astype(np.float32))[0], self._anchors, self._threshold
        )
        return Detections.upright(box_quads(found.boxes) * image.size / SIZE, found.scores)
