"""Detecting words as Santos's YOLO does: one look at the whole image, squeezed into a square."""

import cv2
import numpy as np

from ocr_tf.errors import ModelError
from ocr_tf.geometry import box_quads
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.runtime import Network
from yolo_text.anchors import SIZE, decode_boxes
from yolo_text.decoding import Detections


class AnchorDetector:
    min_evidence = 0.0
    """The thesis drops only the boxes that read empty."""

    def __init__(self, network: Network, spec: DetectorSpec) -> None:
        if not spec.anchors:
            raise ModelError("model.json: the detector has no anchors")
        self._network, self._anchors, self._threshold = network, np.array(spec.anchors), spec.word_threshold

    def detect(self, image: np.ndarray) -> Detections:
        square = cv2.resize(image, (SIZE, SIZE), interpolation=cv2.INTER_AREA)
        found = decode_boxes(
            self._network(square[None].astype(np.float32))[0], self._anchors, self._threshold
        )
        return Detections.upright(box_quads(found.boxes) * image.shape[1::-1] / SIZE, found.scores)
