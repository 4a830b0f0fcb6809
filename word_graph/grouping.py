"""Joining words into groups by the odds of their links."""

import heapq
from collections import defaultdict
from itertools import pairwise

import numpy as np

from word_graph.graph import LEFT, RIGHT, Graph

_SUREST, _SURE = 5.0, 3.0
"""Log-odds. No one link may outvote many."""


def chains(graph: Graph, odds: np.ndarray) -> np.ndarray:
    """Each word's group, where only the links between next words of which both are sure count."""
    own, after = np.arange(len(odds)), graph.neighbours[:, RIGHT]
    is_mutual = (graph.neighbours[after, LEFT] == own) & (graph.boxes[after, 0] > graph.boxes[:, 0])
    end = np.where(is_mutual & (np.minimum(odds[:, RIGHT], odds[after, LEFT]) > _SURE), after, own)
    for _ in range(len(own).bit_length()):
        end = end[end]
    return end


def summed(
    graph: Graph, groups: np.ndarray, odds: np.ndarray, counted: np.ndarray
) -> dict[tuple[int, int], float]:
    """For each two linked groups, the lower first, the sum over the `counted` edges between them."""
    words, slots = np.nonzero(counted & graph.is_linked & (groups[:, None] != groups[graph.neighbours]))
    first, second = groups[words], groups[graph.neighbours[words, slots]]
    keys, places = np.unique(
        np.minimum(first, second) * len(groups) + np.maximum(first, second), return_inverse=True
    )
    sums = np.bincount(places, odds[words, slots].clip(-_SUREST, _SUREST))
    return dict(
        zip(
            zip(*(each.tolist() for each in np.divmod(keys, len(groups))), strict=True),
            sums.tolist(),
            strict=True,
        )
    )


def merged(
    graph: Graph, groups: np.ndarray, odds: np.ndarray, counted: np.ndarray, rivals: np.ndarray | None = None
) -> np.ndarray:
    """Again and again, the two groups whose links sum highest become one, while that sum is positive.

    Connected components would let one wrong link join two columns. A group's number is one of its words'.
    Groups whose words have mostly the same numbers in `rivals` stay apart, as two columns do that share rows.
    """
    held: dict[int, set[int]] = defaultdict(set)
    for group, rival in () if rivals is None else zip(groups.tolist(), rivals.tolist(), strict=True):
        held[group].add(rival)
    between: dict[int, dict[int, float]] = defaultdict(dict)
    queue = []
    for (first, second), total in summed(graph, groups, odds, counted).items():
        between[first][second] = between[second][first] = total
        if total > 0:
            queue.append((-total, first, second))
    heapq.heapify(queue)
    parents = np.arange(len(groups))
    while queue:
        total, kept, gone = heapq.heappop(queue)
        if between[kept].get(gone) != -total:
            continue
        if 2 * len(held[kept] & held[gone]) > min(len(held[kept]), len(held[gone])):
            continue
        if len(between[kept]) < len(between[gone]):
            kept, gone = gone, kept
        held[kept] |= held.pop(gone)
        parents[gone] = kept
        del between[kept][gone], between[gone][kept]
        for other, more in between.pop(gone).items():
            del between[other][gone]
            total = between[kept][other] = between[other][kept] = between[kept].get(other, 0) + more
            if total > 0:
                heapq.heappush(queue, (-total, kept, other))
    while not np.array_equal(roots := parents[parents], parents):
        parents = roots
    return parents[groups]


def members(groups: np.ndarray, words: np.ndarray) -> list[np.ndarray]:
    """`words` by their groups, each in the given order."""
    ordered = words[np.argsort(groups[words], kind="stable")]
    cuts = [0, *(np.flatnonzero(np.diff(groups[ordered])) + 1).tolist(), len(words)]
    return [ordered[start:stop] for start, stop in pairwise(cuts) if stop]
