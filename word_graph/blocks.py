"""What the network is told of a page's blocks, to put them in order."""

from collections.abc import Sequence

import numpy as np

from word_graph.graph import WORD_FEATURES, Graph, squashed
from word_graph.page import ROLES

BLOCK_FEATURES, PAIR_FEATURES = 3 * WORD_FEATURES + len(ROLES) + 5, 22
MOST_BLOCKS = 200
"""That are ordered at once, since the work grows with their cube."""


def block_boxes(graph: Graph, blocks: Sequence[np.ndarray]) -> np.ndarray:
    starts, boxes = np.cumsum([0, *map(len, blocks[:-1])]), graph.boxes[np.concatenate(blocks)]
    return np.hstack([np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)])


def block_features(
    graph: Graph, blocks: Sequence[np.ndarray], roles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[blocks, BLOCK_FEATURES] and [blocks, blocks, PAIR_FEATURES]. A block is its words' numbers."""
    counts, words = np.array(list(map(len, blocks))), np.concatenate(blocks)
    starts, boxes = counts.cumsum() - counts, block_boxes(graph, blocks)
    first, last = words[starts], words[starts + counts - 1]
    mean = np.add.reduceat(graph.words[words], starts) / counts[:, None]
    left, top, right, bottom = boxes.T
    shape = right - left, bottom - top, counts, graph.boxes[first, 0] - left, right - graph.boxes[last, 2]
    own = graph.words[first], graph.words[last], mean, np.eye(len(ROLES))[roles], np.log1p(shape).T / 2

    offsets = [b[None] - a[:, None] for a, b in ((left, left), (right, right), (top, top), (bottom, bottom))]
    gaps = left[None] - right[:, None], top[None] - bottom[:, None]
    overlaps = [
        (np.minimum.outer(high, high) - np.maximum.outer(low, low)).clip(0) / (high - low + 0.1)
        for low, high in ((left, right), (top, bottom))
    ]
    x, y = (np.broadcast_to(middle, gaps[0].shape) for middle in ((left + right) / 2, (top + bottom) / 2))
    owners = np.full(len(graph.words), len(blocks))
    owners[words] = np.repeat(np.arange(len(blocks)), counts)
    touching = np.zeros((len(blocks) + 1,) * 2)
    touching[owners[words, None], owners[graph.neighbours[words, :10]]] = 1
    ruled = graph.across.lie_between(x, y, y.T), graph.down.lie_between(y, x, x.T)
    directed = *map(squashed, gaps), *(np.tanh(2 * gap) for gap in gaps), *overlaps, *ruled
    pairs = (
        np.ones_like(x),
        touching[:-1, :-1],
        *map(squashed, offsets),
        *directed,
        *(each.T for each in directed),
    )
    return np.hstack(own, dtype=np.float32), np.stack(pairs, 2, dtype=np.float32)
