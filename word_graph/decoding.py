"""From the network's odds to blocks of lines in reading order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from word_graph.blocks import BLOCK_FEATURES, MOST_BLOCKS, PAIR_FEATURES, block_boxes, block_features
from word_graph.graph import Graph
from word_graph.grouping import chains, members, merged
from word_graph.page import BLOCK, LINE, ROLES, TABLE
from word_graph.tables import Grid, TableFinder, with_stray

Predict = Callable[[Sequence[np.ndarray]], Sequence[np.ndarray]]
"""The network of `build_word_graph`, in any runtime."""
_SAME_LEVEL = 0.5
"""In ems."""
_MOST_PASSES, _MOST_STRAYS = 4, 8


class FoundBlock(NamedTuple):
    role: str
    lines: list[np.ndarray]
    """Each holds its words' numbers, in order."""
    grid: Grid | None


def decode_page(graph: Graph, predict: Predict) -> list[FoundBlock]:
    """Every word comes out once."""
    no_blocks = np.zeros((1, 1, BLOCK_FEATURES), np.float32), np.zeros((1, 1, 1, PAIR_FEATURES), np.float32)
    links, odds, _ = predict([graph.words, graph.neighbours, graph.edges, *no_blocks])
    everywhere, role_odds = graph.is_linked, odds[:, : len(ROLES)]
    lines = merged(graph, chains(graph, links[..., LINE]), links[..., LINE], everywhere)
    groups = merged(graph, lines, links[..., BLOCK], everywhere)

    shares = np.exp(role_odds - role_odds.max(1, keepdims=True))
    shares /= shares.sum(1, keepdims=True)
    blocks = members(groups, np.argsort(graph.boxes[:, 0] + graph.boxes[:, 2], kind="stable"))
    roles = np.array([shares[words].sum(0).argmax() for words in blocks])
    finder = TableFinder(
        graph,
        links,
        odds[:, len(ROLES) :],
        groups,
        [b for b, r in zip(blocks, roles, strict=True) if r == TABLE],
    )
    grids = {n: grid for n, words in enumerate(blocks) if roles[n] == TABLE and (grid := finder.grid(words))}
    strays = _take_in_strays(graph, blocks, grids)
    found = []
    for number, words in enumerate(blocks):
        if number not in strays:
            grid = grids.get(number)
            parts = _table_parts(graph, grid) if grid else [words]
            role = "paragraph" if roles[number] == TABLE and not grid else ROLES[roles[number]]
            found.append(
                FoundBlock(role, [line for part in parts for line in lines_of(graph, part, lines)], grid)
            )
    roles = np.array([ROLES.index(block.role) for block in found])
    return [found[n] for n in _reading_order(graph, [np.concatenate(b.lines) for b in found], roles, predict)]


def _take_in_strays(graph: Graph, blocks: list[np.ndarray], grids: dict[int, Grid]) -> set[int]:
    """A few words inside a table are its own, whatever their links say: one may be an amount's minus."""
    strays = set()
    for number, words in enumerate(blocks):
        for table, grid in grids.items() if number not in grids and len(words) <= _MOST_STRAYS else ():
            if fuller := with_stray(grid, graph, words):
                grids[table] = fuller
                strays.add(number)
                break
    return strays


def lines_of(graph: Graph, words: np.ndarray, lines: np.ndarray) -> list[np.ndarray]:
    """From the top. `words` are in order from the left. Pieces that stand level in one block are one line."""
    pieces = members(lines, words)
    if len(pieces) == 1:
        return pieces
    # The middle word speaks for its line, which may begin with a drop cap.
    levels = [sorted(graph.levels[piece].tolist())[(len(piece) - 1) // 2] for piece in pieces]
    found: list[np.ndarray] = []
    last = -np.inf
    for level, piece in sorted(zip(levels, pieces, strict=True), key=lambda pair: pair[0]):
        if found and _are_one_line(graph, found[-1], piece, level - last):
            both = np.concatenate([found[-1], piece])
            found[-1] = both[np.argsort(graph.boxes[both, ::2].sum(1), kind="stable")]
        else:
            found.append(piece)
            last = level
    return found


def _are_one_line(graph: Graph, first: np.ndarray, second: np.ndarray, step: float) -> bool:
    """Not if their words stand over each other, however close."""
    if step > _SAME_LEVEL * min(graph.sizes[first].max(), graph.sizes[second].max()):
        return False
    a, b = graph.boxes[first, None], graph.boxes[second]
    shared = (np.minimum(a[..., 2], b[:, 2]) - np.maximum(a[..., 0], b[:, 0])).clip(0).sum()
    return bool(shared < 1.5)


def _table_parts(graph: Graph, grid: Grid) -> list[np.ndarray]:
    """Row by row; and cell by cell in a row where several wrap, whose lines would be mixed up."""
    rows: dict[int, list[np.ndarray]] = {}
    for cell in grid.cells:
        if len(cell.words):
            rows.setdefault(cell.rows.start, []).append(cell.words)
    parts = []
    for cells in rows.values():
        wrapped = sum(np.ptp(graph.levels[words]) > 2 * _SAME_LEVEL for words in cells if len(words) > 1)
        parts += cells if wrapped > 1 else [np.concatenate(cells)]
    return parts


def _reading_order(graph: Graph, blocks: list[np.ndarray], roles: np.ndarray, predict: Predict) -> list[int]:
    boxes, order = block_boxes(graph, blocks), []
    for part in _parts(boxes, np.arange(len(blocks))):
        if len(part) > 1:
            own, pairs = block_features(graph, [blocks[n] for n in part], roles[part])
            no_words = graph.words[:1], np.zeros_like(graph.neighbours[:1]), graph.edges[:1]
            part = part[_likeliest_order(predict([*no_words, own[None], pairs[None]])[2][0])]
        order += part.tolist()
    return order


def _likeliest_order(odds: np.ndarray) -> list[int]:
    """Each block in turn takes the place in which most odds agree with it, until none moves."""
    order = np.argsort(np.tanh(odds / 2).sum(0), kind="stable").tolist()
    for _ in range(_MOST_PASSES):
        before = list(order)
        for block in before:
            order.remove(block)
            order.insert(int(np.append(np.float32(0), odds[order, block].cumsum()).argmax()), block)
        if order == before:
            break
    return order


def _parts(boxes: np.ndarray, numbers: np.ndarray) -> list[np.ndarray]:
    """A page of too many blocks is cut where fewest cross, and of such places at the widest gap."""
    if len(numbers) <= MOST_BLOCKS:
        return [numbers]
    cuts = []
    for axis in (1, 0):
        ordered = numbers[np.argsort(boxes[numbers, axis], kind="stable")]
        starts, ends = boxes[ordered, axis], np.sort(boxes[numbers, axis + 2])
        places = np.arange(len(numbers) // 8, len(numbers) - len(numbers) // 8)
        ended = ends.searchsorted(starts[places], "right")
        costs = places - ended - np.tanh((starts[places] - ends[ended - 1]).clip(0) / 10) / 2
        cuts.append((costs.min(), np.split(ordered, [places[costs.argmin()]])))
    return [part for half in min(cuts, key=lambda cut: cut[0])[1] for part in _parts(boxes, half)]
