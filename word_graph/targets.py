"""From labelled pages to a batch of the network's inputs and targets."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from word_graph.blocks import MOST_BLOCKS, block_features
from word_graph.graph import Graph
from word_graph.page import ROLES, TABLE, UNKNOWN, Labels

_SPLIT, _WRONG_ROLE = 0.03, 0.06
"""The blocks that are to be ordered will be the network's own, so they have its mistakes."""


class Example(NamedTuple):
    inputs: tuple[np.ndarray, ...]
    """Words, neighbours, edges, blocks and pairs."""
    targets: tuple[np.ndarray, ...]
    """Links, roles and flags, each `UNKNOWN` where it is not to be learnt; and the blocks' ranks."""


def encode_page(graph: Graph, labels: Labels, rng: Random) -> Example:
    blocks, ranks = _ordered_blocks(graph, labels, rng)
    roles = [labels.roles[block[0]] for block in blocks]
    roles = [
        rng.choice((0, 0, rng.randrange(len(ROLES)))) if r < 0 or rng.random() < _WRONG_ROLE else r
        for r in roles
    ]
    inputs = graph.words, graph.neighbours, graph.edges, *block_features(graph, blocks, np.array(roles))
    spans = labels.cells[:, 2:] > labels.cells[:, :2]
    flags = np.column_stack([labels.in_head, np.where(labels.cells[:, :1] < 0, UNKNOWN, spans)])
    targets = _links(graph, labels), labels.roles, flags, ranks
    return Example(inputs, tuple(each.astype(np.int32) for each in targets))


def batched(for_words: Sequence[Example], for_blocks: Sequence[Example]) -> Example:
    """The words of some pages as one graph, and the blocks of the same or other pages, padded."""
    words, neighbours, edges, links, roles, flags = zip(
        *(e.inputs[:3] + e.targets[:3] for e in for_words), strict=True
    )
    blocks, pairs, ranks = zip(*(e.inputs[3:] + e.targets[3:] for e in for_blocks), strict=True)
    starts, most = np.cumsum([0, *map(len, words)]).tolist(), max(map(len, blocks))

    def padded(arrays: Sequence[np.ndarray], axes: int, value: int = 0) -> np.ndarray:
        stacked = np.full((len(arrays), *[most] * axes, *arrays[0].shape[axes:]), value, arrays[0].dtype)
        for page, array in zip(stacked, arrays, strict=True):
            page[(slice(len(array)),) * axes] = array
        return stacked

    joined = [each + start for each, start in zip(neighbours, starts, strict=False)]
    return Example(
        (*map(np.concatenate, (words, joined, edges)), padded(blocks, 1), padded(pairs, 2)),
        (*map(np.concatenate, (links, roles, flags)), padded(ranks, 1, UNKNOWN)),
    )


def _links(graph: Graph, labels: Labels) -> np.ndarray:
    other = graph.neighbours

    def shared(groups: np.ndarray) -> np.ndarray:
        return np.where(
            (groups[:, None] < 0) | (groups[other] < 0), UNKNOWN, groups[:, None] == groups[other]
        )

    block, cells = shared(labels.blocks), labels.cells
    # Some data sets label only their tables, and then all other words are known to lie outside them.
    is_table = labels.roles == TABLE
    block = np.where((block < 0) & (is_table[:, None] != is_table[other]) & (not labels.is_ordered), 0, block)
    meet = (cells[:, None, :2] <= cells[other, 2:]) & (cells[other, :2] <= cells[:, None, 2:])
    in_table = (block == 1) & (cells[:, None, 0] >= 0) & (cells[other, 0] >= 0)
    parts = [np.where(in_table, each, UNKNOWN) for each in (meet.all(2), meet[..., 0], meet[..., 1])]
    line = np.where(block == 0, 0, shared(labels.lines))
    return np.where(graph.is_linked[..., None], np.stack([line, block, *parts], 2), UNKNOWN)


def _ordered_blocks(graph: Graph, labels: Labels, rng: Random) -> tuple[list[np.ndarray], np.ndarray]:
    """A word of no block stands alone, without a rank."""
    known = np.flatnonzero(labels.blocks >= 0)
    if not (labels.is_ordered and len(known)):
        return [np.zeros(1, int)], np.array([UNKNOWN])
    words = known[np.lexsort((graph.boxes[known, 0], labels.lines[known], labels.blocks[known]))]
    is_new_block, is_new_line = (np.diff(groups[words]) != 0 for groups in (labels.blocks, labels.lines))
    cuts = [
        n + 1 for n in np.flatnonzero(is_new_block | is_new_line) if is_new_block[n] or rng.random() < _SPLIT
    ]
    blocks = np.split(words, cuts)[: MOST_BLOCKS // 2]
    strays = list(np.flatnonzero(labels.blocks < 0)[:5, None])
    return blocks + strays, np.array([*range(len(blocks)), *[UNKNOWN] * len(strays)])
