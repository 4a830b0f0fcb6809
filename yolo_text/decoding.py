"""From the grid's cells to word boxes, with no Python loop over cells, and their non-maximum suppression."""

from typing import Any, NamedTuple

import cv2
import numpy as np
import shapely
from numpy.typing import ArrayLike

from yolo_text import grid

CORNER_SIDES = np.array([[0, 1], [2, 1], [2, 3], [0, 3]])
CORNER_SIGNS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], np.float32)
NEARNESS_POWER = 3
CORE_INSET = 0.3
LINK_REACH = 0.9 * grid.STRIDE


class Detections(NamedTuple):
    quads: np.ndarray
    """[words, 4, 2] rectangles, clockwise from the corner that is top left on screen."""
    scores: np.ndarray
    turns: np.ndarray
    """[words, 4] probabilities that the text is turned by 0 to 3 clockwise quarter turns."""

    @property
    def quarter_turned(self) -> np.ndarray:
        """Which words' text more likely runs up or down than across."""
        return self.turns[:, 1] + self.turns[:, 3] > 0.5

    def select(self, chosen: np.ndarray) -> "Detections":
        return Detections(*(field[chosen] for field in self))

    @staticmethod
    def upright(quads: np.ndarray, scores: np.ndarray) -> "Detections":
        """From a detector that knows no turned text."""
        return Detections(quads, scores, np.tile(np.eye(4)[0], (len(scores), 1)))

    @staticmethod
    def joined(parts: "list[Detections]") -> "Detections":
        return Detections(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))


def in_words(cells: np.ndarray, threshold: float) -> np.ndarray:
    return cells[..., grid.SCORE] > np.log(threshold / (1 - threshold))


def decode_cells(rows: np.ndarray, columns: np.ndarray, chosen: np.ndarray) -> Detections:
    """Each of the cells that are `in_words` proposes its word's box, and those of one word are averaged."""
    if not len(rows):
        return Detections(np.zeros((0, 4, 2)), np.zeros(0), np.zeros((0, 4)))
    scores = 1 / (1 + np.exp(-chosen[:, grid.SCORE]))
    sides = grid.SIDE_UNIT * np.exp(np.minimum(chosen[:, grid.SIDES], 6))
    words = _group_cells(rows, columns, sides)

    offsets = sides[:, CORNER_SIDES] * CORNER_SIGNS
    cos, sin = np.cos(chosen[:, grid.ANGLE, None]), np.sin(chosen[:, grid.ANGLE, None])
    x = (columns[:, None] + 0.5) * grid.STRIDE + offsets[..., 0] * cos - offsets[..., 1] * sin
    y = (rows[:, None] + 0.5) * grid.STRIDE + offsets[..., 0] * sin + offsets[..., 1] * cos
    # A cell sees the near end of a long word well and only guesses at the far one.
    remoteness = _remoteness(np.stack([columns, rows], axis=1), chosen[:, grid.ANGLE], sides, words)
    trust = scores[:, None] / remoteness**NEARNESS_POWER
    turns = np.exp(chosen[:, grid.TURNS] - chosen[:, grid.TURNS].max(1, keepdims=True))
    turns /= turns.sum(1, keepdims=True)

    def total(values: np.ndarray) -> np.ndarray:
        return np.stack([np.bincount(words, column) for column in values.T], axis=1)

    quads = np.stack([total(x * trust), total(y * trust)], axis=2) / total(trust)[..., None]
    counts = np.bincount(words)
    return Detections(squared(quads), np.bincount(words, scores) / counts, total(turns) / counts[:, None])


def _group_cells(rows: np.ndarray, columns: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Number the words. Neighbouring cells belong to one word if each lies in the other's box."""
    # On a grid of twice the size, the places between cells hold the links; each end casts one vote.
    votes = np.zeros((2 * rows.max() + 3, 2 * columns.max() + 3), np.uint8)
    y, x = 2 * rows + 1, 2 * columns + 1
    votes[y, x] = 2
    for side, (down, right) in enumerate(((0, -1), (-1, 0), (0, 1), (1, 0))):
        votes[y + down, x + right] += sides[:, side] > LINK_REACH
    return cv2.connectedComponents(votes >> 1, connectivity=4)[1][y, x] - 1


def _remoteness(places: np.ndarray, angles: np.ndarray, sides: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Each cell's squared distances to its word's corners.

    They come from the cell's place among the word's cells. By its own prediction, a cell on a full stop
    would be next to the left end too, and would cut off the word before it.
    """
    counts = np.bincount(words)
    angle = (np.bincount(words, angles) / counts)[words]
    height = (np.bincount(words, (sides[:, :2] + sides[:, 2:]).min(1)) / counts)[words]
    x, y = places.T * float(grid.STRIDE)
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    depths = []
    for inward in (along, across, -along, -across):
        outermost = np.full(len(counts), np.inf)
        np.minimum.at(outermost, words, inward)
        depths.append(inward - outermost[words] + CORE_INSET * height + grid.STRIDE)
    return (np.stack(depths, axis=1)[:, CORNER_SIDES] ** 2).sum(2)


def squared(quads: np.ndarray, xp: Any = np) -> np.ndarray:
    """The nearest rectangles; the longer pair of sides has most say in the direction."""
    along = (quads[:, 1] - quads[:, 0] + quads[:, 2] - quads[:, 3]) / 2
    across = (quads[:, 3] - quads[:, 0] + quads[:, 2] - quads[:, 1]) / 2
    width, height = (xp.linalg.norm(side, axis=1, keepdims=True) for side in (along, across))
    right = along * width + across[:, ::-1] * (1, -1) * height
    right /= xp.linalg.norm(right, axis=1, keepdims=True) + 1e-9
    down = right[:, ::-1] * (-1, 1)
    wide, high = (
        (axis * xp.sum(side * axis, 1, keepdims=True))[:, None]
        for axis, side in ((right, along), (down, across))
    )
    return xp.mean(quads, 1, keepdims=True) + (wide * CORNER_SIGNS[:, :1] + high * CORNER_SIGNS[:, 1:]) / 2


def suppress(quads: np.ndarray, scores: np.ndarray, max_overlap: float) -> np.ndarray:
    """The indices of the boxes to keep, in their given order.

    Overlap is the share of the smaller box that the other covers, so that a fragment inside a word goes too.
    A spatial index finds the pairs that touch, which keeps a dense page near-linear.
    """
    polygons = shapely.convex_hull(shapely.polygons(quads))
    winner, loser = shapely.STRtree(polygons).query(polygons)
    rank = np.argsort(np.argsort(-scores, kind="stable"))
    ordered = rank[winner] < rank[loser]
    winner, loser = winner[ordered], loser[ordered]
    areas = shapely.area(polygons)
    shared = shapely.area(shapely.intersection(polygons[winner], polygons[loser]))
    clashing = np.flatnonzero(shared > max_overlap * np.minimum(areas[winner], areas[loser]))

    kept = np.ones(len(quads), bool)
    for pair in clashing[np.argsort(rank[winner[clashing]])]:
        if kept[winner[pair]]:
            kept[loser[pair]] = False
    return np.flatnonzero(kept)


def decode_words(
    cells: ArrayLike, cell_threshold: float = 0.4, word_threshold: float = 0.55, max_overlap: float = 0.6
) -> Detections:
    """The words in a detector's output for one image, [rows, columns, channels], after NMS."""
    output = np.asarray(cells)
    if output.shape[2:] != (grid.CHANNELS,):
        raise ValueError(
            f"cells must have the shape [rows, columns, {grid.CHANNELS}], not {list(output.shape)}"
        )
    rows, columns = np.nonzero(in_words(output, cell_threshold))
    words = decode_cells(rows, columns, output[rows, columns])
    words = words.select(words.scores >= word_threshold)
    return words.select(suppress(words.quads, words.scores, max_overlap))
