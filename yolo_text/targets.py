"""What the detector should predict for a labelled image."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yolo_text.grid import STRIDE

MIN_TEXT_HEIGHT = 4.5
"""Lower words are don't-care."""
_TILT_BIAS = np.radians(7.5)
"""Where a word's tilt wraps round to the next quarter turn, its cells disagree. Charts slant their labels
by exactly 45 degrees, so the seam lies beside that."""


class Targets(NamedTuple):
    """Each is [rows, columns, ...]."""

    core: np.ndarray
    score_weight: np.ndarray
    """0 in don't-care regions."""
    box_weight: np.ndarray
    sides: np.ndarray
    """Pixels to the left, top, right and bottom sides."""
    angle: np.ndarray
    turns: np.ndarray

    @staticmethod
    def unpacked(packed: Any) -> "Targets":
        """From an array or a tensor of `encode_words`. The turns stay floats."""
        return Targets(*(packed[..., channels] for channels in (0, 1, 2, slice(3, 7), 7, 8)))


def encode_words(quads: ArrayLike, height: int, width: int, ignored: ArrayLike | None = None) -> np.ndarray:
    """One image's target for `YoloLoss`, of shape [height / 4, width / 4, 9].

    `quads` is [words, 4, 2], each clockwise from its text's top left, and `ignored` marks don't-care ones.
    """
    corners = np.asarray(quads, float)
    if corners.size and corners.shape[1:] != (4, 2):
        raise ValueError(f"quads must have the shape [words, 4, 2], not {list(corners.shape)}")
    marks = np.zeros(len(corners), bool) if ignored is None else np.asarray(ignored, bool)
    return np.dstack(encode_targets(corners.reshape(-1, 4, 2), marks, height, width)).astype(np.float32)


def encode_targets(quads: np.ndarray, ignored: np.ndarray, height: int, width: int) -> Targets:
    """`quads` is [words, 4, 2] and `ignored` marks the don't-care ones."""
    shape = height // STRIDE, width // STRIDE
    core, box_weight, angle = (np.zeros(shape, np.float32) for _ in range(3))
    targets = Targets(
        core,
        np.ones(shape, np.float32),
        box_weight,
        np.ones((*shape, 4), np.float32),
        angle,
        np.zeros(shape, np.int32),
    )
    seen = ((quads.max(1) > 0) & (quads.min(1) < (width, height))).all(1)
    quads, ignored = quads[seen], ignored[seen]
    if not len(quads):
        return targets

    axes, angles, turns = _frames(quads)
    projected = quads @ axes.transpose(0, 2, 1)
    whole = np.concatenate([projected.min(1), projected.max(1)], axis=1)
    boxes = _clipped(whole, axes, height, width)
    sizes, across = boxes[:, 2:] - boxes[:, :2], (np.arange(len(quads)), 1 - turns % 2)
    text_height = (whole[:, 2:] - whole[:, :2])[across]
    # A word that the image's edge cuts to a sliver can be neither demanded nor forbidden.
    stump = (sizes[across] < 0.7 * text_height) | (sizes.min(1) < 0.4 * (whole[:, 2:] - whole[:, :2]).min(1))
    ignored = ignored | stump | (text_height < MIN_TEXT_HEIGHT)

    word, row, column = _cells_around(quads, shape)
    points = np.einsum("nij,nj->ni", axes[word], (np.stack([column, row], axis=1) + 0.5) * STRIDE)
    in_whole = ((points > whole[word, :2] - 1) & (points < whole[word, 2:] + 1)).all(1)
    masked = in_whole & ignored[word]
    targets.score_weight[row[masked], column[masked]] = 0

    sides = np.concatenate([points - boxes[word, :2], boxes[word, 2:] - points], axis=1)
    # The core keeps neighbours apart, yet always spans a whole cell so that no word falls between two.
    inset = np.minimum(0.27 * sizes.min(1, keepdims=True), (sizes - STRIDE) / 2 - 0.05)
    inside = (sides >= np.tile(inset, 2)[word]).all(1) & ~ignored[word]
    word, cell = word[inside], (row[inside], column[inside])
    weight = np.sqrt(24 / np.bincount(word)[word])
    core[cell], angle[cell], box_weight[cell] = 1, angles[word], weight
    targets.score_weight[cell] = np.maximum(weight, 0.5)
    targets.sides[cell], targets.turns[cell] = np.maximum(sides[inside], 0.25), turns[word]
    return targets


def _frames(quads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each word's two axes, their tilt, and the quarter turns from the first to the text's direction."""
    along = quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]
    direction = np.arctan2(along[:, 1], along[:, 0])
    turns = np.round((direction + _TILT_BIAS) / (np.pi / 2)).astype(np.int32)
    angles = direction - turns * np.pi / 2
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2), angles, turns % 4


def _clipped(boxes: np.ndarray, axes: np.ndarray, height: int, width: int) -> np.ndarray:
    """Boxes cut where their middle lines leave the image, since the network cannot see further."""
    clipped = boxes.copy()
    for axis in (0, 1) * 2:
        other = 1 - axis
        origin = axes[:, other] * (clipped[:, [other]] + clipped[:, [other + 2]]) / 2
        step = np.where(np.abs(axes[:, axis]) < 1e-6, 1e-6, axes[:, axis])
        crossings = np.stack([-origin / step, ((width, height) - origin) / step])
        low, high = crossings.min(0).max(1), crossings.max(0).min(1)
        meets = low < high
        clipped[meets, axis] = np.maximum(boxes[:, axis], low)[meets]
        clipped[meets, axis + 2] = np.minimum(boxes[:, axis + 2], high)[meets]
        missed = clipped[:, axis] >= clipped[:, axis + 2]
        clipped[missed] = boxes[missed]
    return clipped


def _cells_around(quads: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The word, row and column of every cell in each word's upright bounding box."""
    first = np.clip(quads.min(1) // STRIDE - 1, 0, shape[::-1]).astype(int)
    spans = np.clip(quads.max(1) // STRIDE + 2, 0, shape[::-1]).astype(int) - first
    counts = spans.prod(1)
    word = np.repeat(np.arange(len(quads)), counts)
    row, column = np.divmod(np.arange(len(word)) - (counts.cumsum() - counts)[word], spans[word, 0])
    return word, row + first[word, 1], column + first[word, 0]
