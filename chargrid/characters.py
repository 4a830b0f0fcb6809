"""From the cells to one box for each character: Graphcore, then NMS."""

from typing import NamedTuple

import numpy as np
import shapely

from chargrid import grid

MAX_IOU, MAX_TWIN_IOU = 0.33, 0.15
"""Thin neighbours' boxes overlap once inflated; two of one class that do are more often one found twice."""
_LONGEST_PATH = 16


class Candidates(NamedTuple):
    """The cells that lie in a character's box."""

    rows: np.ndarray
    columns: np.ndarray
    cells: np.ndarray


class Characters(NamedTuple):
    boxes: np.ndarray
    word_centres: np.ndarray
    log_probs: np.ndarray


def in_characters(cells: np.ndarray) -> np.ndarray:
    return cells[..., grid.MASK] > 0


def find_characters(candidates: Candidates, stride: grid.Stride, graphcore: bool = True) -> Characters:
    """Without `graphcore` every candidate goes through NMS, which is slower and is kept for comparison."""
    rows, columns, cells = candidates
    places = grid.cell_centres(rows, columns, stride)
    centres = places + cells[:, grid.CENTRE] * grid.UNIT
    reach = np.exp(np.minimum(cells[:, grid.SIZE], 6)) * grid.UNIT / 2
    roots = _core_roots(_pointed_at(rows, columns, centres, stride)) if graphcore else np.arange(len(rows))

    # The cells that lead to one core cell vote on its character, those near its centre most.
    order = np.argsort(roots, kind="stable")[np.count_nonzero(roots < 0) :]
    if not len(order):
        return Characters(np.zeros((0, 4)), np.zeros((0, 2)), cells[:0, grid.CLASSES])
    starts = np.flatnonzero(np.diff(roots[order], prepend=-1))
    weights = (1 / (1 + (cells[order, grid.CENTRE] ** 2).sum(1, keepdims=True))).astype(np.float32)
    support = np.add.reduceat(weights, starts)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[order] * weights, starts) / support

    boxes = mean(np.hstack([centres - reach, centres + reach]))
    logits = mean(cells[:, grid.CLASSES])
    kept = _suppress(grid.inflated(boxes, stride), support[:, 0], logits.argmax(1))
    logits = logits[kept]
    logits -= logits.max(1, keepdims=True)
    log_probs = logits - np.log(np.exp(logits).sum(1, keepdims=True))
    return Characters(boxes[kept], mean(places + grid.expanded(cells[:, grid.WORD]))[kept], log_probs)


def _pointed_at(
    rows: np.ndarray, columns: np.ndarray, centres: np.ndarray, stride: grid.Stride
) -> np.ndarray:
    """The candidate that holds each one's predicted centre, or -1."""
    numbers = np.full((rows.max(initial=0) + 2, columns.max(initial=0) + 2), -1, np.int32)
    numbers[rows, columns] = np.arange(len(rows))
    # Rounding first keeps a centre on the very edge of two cells from splitting its character's votes.
    column, row = (
        np.clip(centres.round(3) // stride[::-1], -1, np.subtract(numbers.shape[::-1], 1)).astype(int).T
    )
    return numbers[row, column]


def _core_roots(targets: np.ndarray) -> np.ndarray:
    """The core cell that each cell leads to, or -1. Peeling off what none points at leaves the loops."""
    targets = np.append(targets, -1)  # So that -1 leads to itself.
    core = np.ones(len(targets), bool)
    while True:
        pointed_at = np.zeros_like(core)
        pointed_at[targets[core]] = True
        if np.array_equal(pointed_at, core):
            break
        core = pointed_at
    roots = np.arange(len(targets) - 1)
    for _ in range(_LONGEST_PATH):
        roots = np.where(core[roots], roots, targets[roots])
    return np.where(core[roots], roots, -1)


def touching_pairs(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of boxes that overlap once, and the area they share. A spatial index keeps it near-linear."""
    shapes = shapely.box(*boxes.T)
    first, second = shapely.STRtree(shapes).query(shapes)
    first, second = first[first < second], second[first < second]
    shared = np.minimum(boxes[first, 2:], boxes[second, 2:]) - np.maximum(boxes[first, :2], boxes[second, :2])
    return first, second, shared.prod(1)


def _suppress(boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray) -> np.ndarray:
    order = np.argsort(-scores, kind="stable")
    winner, loser, shared = touching_pairs(boxes[order])
    areas = (boxes[order, 2:] - boxes[order, :2]).prod(1)
    limits = np.where(classes[order[winner]] == classes[order[loser]], MAX_TWIN_IOU, MAX_IOU)
    clashing = shared > limits * (areas[winner] + areas[loser] - shared)
    winner, loser, kept = winner[clashing], loser[clashing], np.ones(len(boxes), bool)
    while True:  # Greedy NMS is the one choice in which just the boxes that clash with a better kept one go.
        now = np.bincount(loser[kept[winner]], minlength=len(boxes)) == 0
        if np.array_equal(now, kept):
            return np.sort(order[kept])
        kept = now
