"""From the cells to characters, by Graphcore and NMS, and on to words, by overlapping proposals."""

from typing import NamedTuple

import numpy as np
import shapely

from chargrid import grid

MAX_IOU, MAX_TWIN_IOU = 0.33, 0.15
"""Thin neighbours' boxes overlap once inflated; two of one class that do are more often one found twice."""
_LONGEST_PATH = 16

MIN_OVERLAP = 0.5
_SAME_CENTRE, _SAME_LINE = 0.2, 0.6
"""In sizes of the larger character of a pair."""
_OWN_DIRECTION = np.radians(20)
_LONG_WORD = 2.5
"""A word's ends must lie this many characters' sizes apart to tell its direction well."""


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


class Word(NamedTuple):
    characters: np.ndarray
    """Their numbers, in reading order."""
    angle: float
    """Radians, clockwise on screen."""


def group_words(boxes: np.ndarray, word_centres: np.ndarray) -> list[Word]:
    if not len(boxes):
        return []
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(1)
    first, second = _same_word(boxes, word_centres, word_centres - centres, sizes)
    words = np.unique(_components(first, second, len(boxes)), return_inverse=True)[1]
    angles = _directions(words, centres, sizes)
    along = centres[:, 0] * np.cos(angles[words]) + centres[:, 1] * np.sin(angles[words])
    members = np.split(np.lexsort((along, words)), np.bincount(words).cumsum()[:-1])
    return list(map(Word, members, angles.tolist()))


def _same_word(
    boxes: np.ndarray, word_centres: np.ndarray, arms: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    # A character proposes the box from itself to its reflection about the word's centre.
    reach = np.abs(arms) + (boxes[:, 2:] - boxes[:, :2]) / 2
    first, second, shared = touching_pairs(np.hstack([word_centres - reach, word_centres + reach]))
    areas, size = 4 * reach.prod(1), np.maximum(sizes[first], sizes[second])
    apart = word_centres[first] - word_centres[second]
    # Two additions to the paper. The proposals of a dash and an l cross, and so overlap too little.
    close = (shared > MIN_OVERLAP * np.minimum(areas[first], areas[second])) | (
        np.hypot(*apart.T) < _SAME_CENTRE * size
    )
    # And those of tilted lines overlap too much, but their centres lie beside each other.
    lengths = np.hypot(*arms.T) + 1e-6
    arm = (arms / lengths[:, None])[np.where(lengths[first] > lengths[second], first, second)]
    linked = close & (np.abs(apart[:, 0] * arm[:, 1] - apart[:, 1] * arm[:, 0]) < _SAME_LINE * size)
    return first[linked], second[linked]


def _components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        lowest = np.minimum(labels[first], labels[second])
        np.minimum.at(labels, first, lowest)
        np.minimum.at(labels, second, lowest)
        labels = labels[labels]
    return labels


def _directions(words: np.ndarray, centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Along most long words, but for a long word that clearly runs another way."""
    counts = np.bincount(words)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(words, values) / counts

    x, y = (values - mean(values)[words] for values in centres.T)
    own = np.arctan2(2 * mean(x * y), mean(x * x - y * y)) / 2
    long = np.sqrt(12 * mean(x * x + y * y)) > _LONG_WORD * mean(sizes)
    long &= counts > 2
    usual = float(np.median(own[long])) if long.any() else 0.0
    return np.where(long & (np.abs(own - usual) > _OWN_DIRECTION), own, usual)
