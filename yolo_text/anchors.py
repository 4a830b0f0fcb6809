"""The YOLO of Santos (2018): a coarse grid whose cells each predict one upright box for each anchor.

Anchors are widths and heights in cells. Boxes are left, top, right and bottom in pixels.
"""

from typing import NamedTuple

import cv2
import numpy as np

SIZE = 416
CELL = 32
TRAINING_SIZES = tuple(range(320, 609, CELL))
CENTRE, EXTENT, CONFIDENCE, CLASSES = slice(0, 2), slice(2, 4), 4, slice(5, None)
"""What each anchor predicts: logits of the place in the cell, log ratios to the anchor, and logits."""
MAX_LOG_RATIO = 4.0
THRESHOLD = 0.3
MAX_IOU = 0.4
_K_MEANS_ROUNDS = 50


class AnchorTargets(NamedTuple):
    """Each is [rows, columns, anchors, ...]."""

    has_object: np.ndarray
    has_no_object: np.ndarray
    """Neither holds in don't-care regions."""
    centre: np.ndarray
    extent: np.ndarray
    classes: np.ndarray


class Boxes(NamedTuple):
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray


def find_anchors(extents: np.ndarray, count: int) -> np.ndarray:
    """k-means with 1 - IoU as the distance, so that large boxes do not outweigh small ones."""
    by_area = extents[np.argsort(extents.prod(1))]
    anchors = np.array(
        [by_area[int((number + 0.5) / count * len(by_area))] for number in range(count)], float
    )
    for _ in range(_K_MEANS_ROUNDS):
        nearest = _shape_ious(extents, anchors).argmax(1)
        for number in np.unique(nearest):
            anchors[number] = np.median(extents[nearest == number], axis=0)
    return anchors[np.argsort(anchors.prod(1))]


def encode_boxes(
    boxes: np.ndarray, classes: np.ndarray, ignored: np.ndarray, anchors: np.ndarray, size: int
) -> AnchorTargets:
    """The cell of a box's centre answers for it, with the free anchor that is most like it."""
    cells = size // CELL
    shape = cells, cells, len(anchors)
    targets = AnchorTargets(
        np.zeros(shape, np.float32),
        np.ones(shape, np.float32),
        np.zeros((*shape, 2), np.float32),
        np.ones((*shape, 2), np.float32),
        np.zeros(shape, np.int32),
    )
    centres, extents = (boxes[:, :2] + boxes[:, 2:]) / 2 / CELL, (boxes[:, 2:] - boxes[:, :2]) / CELL
    preferences = np.argsort(-_shape_ious(extents, anchors), axis=1)
    for number, (column, row) in enumerate(np.clip(centres, 0, cells - 1).astype(int)):
        if ignored[number]:
            targets.has_no_object[row, column] = 0
        elif free := [a for a in preferences[number] if not targets.has_object[row, column, a]]:
            place = row, column, free[0]
            targets.has_object[place], targets.has_no_object[place] = 1, 0
            targets.centre[place], targets.extent[place] = centres[number] - (column, row), extents[number]
            targets.classes[place] = classes[number]
    return targets


def decode_boxes(output: np.ndarray, anchors: np.ndarray, threshold: float) -> Boxes:
    """The boxes whose confidence times class probability passes `threshold`, after NMS in each class."""
    cells = output.reshape(*output.shape[:2], len(anchors), -1)
    odds = np.exp(cells[..., CLASSES] - cells[..., CLASSES].max(-1, keepdims=True))
    scores = _sigmoid(cells[..., CONFIDENCE]) / odds.sum(-1)
    rows, columns, numbers = chosen = np.nonzero(scores > threshold)
    centres = (np.stack([columns, rows], axis=1) + _sigmoid(cells[chosen][:, CENTRE])) * CELL
    extents = anchors[numbers] * np.exp(np.minimum(cells[chosen][:, EXTENT], MAX_LOG_RATIO)) * CELL
    corners, classes = centres - extents / 2, odds[chosen].argmax(1)
    rectangles = np.hstack([corners, extents]).tolist()
    kept = np.array(
        cv2.dnn.NMSBoxesBatched(rectangles, scores[chosen].tolist(), classes.tolist(), 0, MAX_IOU), int
    )
    return Boxes(np.hstack([corners, corners + extents])[kept], scores[chosen][kept], classes[kept])


def _shape_ious(extents: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    shared = np.minimum(extents[:, None], anchors).prod(2)
    return shared / (extents.prod(1)[:, None] + anchors.prod(1) - shared)


def _sigmoid(logits: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(logits / 2)) / 2
