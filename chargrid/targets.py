"""What the network should predict for a labelled page."""

from typing import NamedTuple

import cv2
import numpy as np

from chargrid import grid


class Labels(NamedTuple):
    """One row for each character. Boxes are left, top, right and bottom."""

    boxes: np.ndarray
    classes: np.ndarray
    word_boxes: np.ndarray


class Targets(NamedTuple):
    """Each is [rows, columns, ...]."""

    classes: np.ndarray
    weight: np.ndarray
    """0 in don't-care regions."""
    word_weight: np.ndarray
    """0 where the image's edge cuts the word, as its centre cannot be known."""
    values: np.ndarray
    """The channels from `grid.CENTRE` to `grid.WORD`."""


def encode_targets(
    labels: Labels, dont_care: np.ndarray, height: int, width: int, stride: grid.Stride
) -> Targets:
    """`dont_care` holds quads."""
    shape, cell = (height // stride[0], width // stride[1]), np.array(stride[::-1])
    targets = Targets(
        np.zeros(shape, np.int32),
        np.ones(shape, np.float32),
        np.zeros(shape, np.float32),
        np.zeros((*shape, 6), np.float32),
    )
    for quad in dont_care:
        cv2.fillConvexPoly(targets.weight, np.round(quad / cell - 0.5).astype(np.int32), (0,))

    boxes, word_boxes = labels.boxes, labels.word_boxes
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, np.maximum(boxes[:, 2:] - boxes[:, :2], 1)
    owner, rows, columns = _cells_in(grid.inflated(boxes, stride), cell, shape)
    places = grid.cell_centres(rows, columns, stride)
    offsets = centres[owner] - places
    # Where boxes overlap, the nearer character is written last. Each keeps the cell of its own centre.
    holds_centre = (centres[owner] // cell == np.stack([columns, rows], axis=1)).all(1)
    order = np.lexsort((-np.hypot(offsets[:, 0], offsets[:, 1] / 3), holds_centre))
    owner, where, places, offsets = owner[order], (rows[order], columns[order]), places[order], offsets[order]

    def whole(extents: np.ndarray) -> np.ndarray:
        return ((extents[:, :2] > -1) & (extents[:, 2:] < (width + 1, height + 1)))[owner].min(1)

    to_word = (word_boxes[owner, :2] + word_boxes[owner, 2:]) / 2 - places
    targets.classes[where] = labels.classes[owner]
    targets.weight[where], targets.word_weight[where] = whole(boxes), whole(word_boxes)
    targets.values[where] = np.hstack(
        [offsets / grid.UNIT, np.log(sizes[owner] / grid.UNIT), grid.compressed(to_word)]
    )
    return targets


def _cells_in(
    boxes: np.ndarray, cell: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The box, row and column of every cell whose centre lies in a box."""
    first, last = (
        np.clip(np.ceil(corner / cell - 0.5), 0, shape[::-1]).astype(int) for corner in np.hsplit(boxes, 2)
    )
    spans = last - first
    counts = spans.prod(1)
    owner = np.repeat(np.arange(len(boxes)), counts)
    rows, columns = np.divmod(
        np.arange(len(owner)) - np.repeat(counts.cumsum() - counts, counts), spans[owner, 0]
    )
    return owner, rows + first[owner, 1], columns + first[owner, 0]
