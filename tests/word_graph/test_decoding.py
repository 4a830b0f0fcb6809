"""The decoder with a network that knows the truth, so that these tests do not depend on any weights."""

from dataclasses import replace

import numpy as np
import pytest

from ocr_tf.synth.layouts import KINDS, make_layout
from ocr_tf.synth.layouts.canvas import Canvas
from ocr_tf.synth.layouts.wear import drawn
from ocr_tf.synth.rng import Rng
from word_graph import decoding
from word_graph.graph import Graph
from word_graph.grouping import merged
from word_graph.page import BLOCK, ROLES
from word_graph.targets import batched, encode_page


def oracle(graph, labels, monkeypatch):
    links, roles, flags, _ = encode_page(graph, labels, Rng(0)).targets
    words = np.hstack([8 * np.eye(len(ROLES))[roles], 8 * (flags > 0) - 4])
    ranks = []

    def features(graph, blocks, roles):
        ranks[:] = [labels.blocks[block[0]] for block in blocks]
        return np.zeros((1, 1)), np.zeros((1, 1))

    monkeypatch.setattr(decoding, "block_features", features)
    return lambda _: (8.0 * (links > 0) - 4, words, np.sign(np.subtract.outer(ranks, ranks).T)[None] * 4.0)


def clean_page(kind, seed):
    canvas = Canvas(Rng(f"{kind} {seed}"))
    KINDS[kind][0](canvas)
    return drawn(canvas)


@pytest.mark.parametrize("kind", ["book", "magazine", "newspaper", "chat"])
@pytest.mark.parametrize("seed", range(3))
def test_true_links_give_the_true_blocks_and_roles_in_order(kind, seed, monkeypatch):
    page, labels = clean_page(kind, seed)
    blocks = decoding.decode_page(graph := Graph(page), oracle(graph, labels, monkeypatch))
    words = [np.concatenate(block.lines) for block in blocks]
    assert labels.blocks[np.concatenate(words)].tolist() == sorted(labels.blocks)
    assert [block.role for block in blocks] == [ROLES[labels.roles[own[0]]] for own in words]
    assert all(len(set(labels.lines[line])) == 1 for block in blocks for line in block.lines)


def test_true_links_give_the_true_cells(monkeypatch):
    right = total = 0
    for seed in range(40):
        page, labels = clean_page("table", seed)
        for block in decoding.decode_page(graph := Graph(page), oracle(graph, labels, monkeypatch)):
            for cell in block.grid.cells if block.grid else ():
                if len(cell.words):
                    same = (labels.cells == labels.cells[cell.words[0]]).all(1)
                    right += set(cell.words) == set(
                        np.flatnonzero(same & (labels.blocks == labels.blocks[cell.words[0]]))
                    )
                    total += 1
    assert total > 1000
    assert right > 0.995 * total


@pytest.mark.parametrize("seed", range(40))
def test_any_odds_give_every_word_once_and_grids_without_holes(seed):
    page, _ = make_layout(seed)
    noise, graph = np.random.default_rng(seed), Graph(page)

    def guessing(inputs):
        count, blocks = len(inputs[0]), inputs[3].shape[1]
        roles = noise.normal(0, 2, (count, len(ROLES) + 3))
        roles[:, ROLES.index("table")] += 3
        order = noise.normal(0, 3, (1, blocks, blocks))
        return (
            noise.normal((-2, 1, -2, -1, -1), 3, (*inputs[1].shape, 5)),
            roles,
            order - order.swapaxes(1, 2),
        )

    blocks = decoding.decode_page(graph, guessing)
    assert sorted(n for block in blocks for line in block.lines for n in line) == list(range(len(page.texts)))
    for grid in (block.grid for block in blocks if block.grid):
        slots = sorted((row, column) for cell in grid.cells for row in cell.rows for column in cell.columns)
        assert slots == [
            (row, column) for row in range(len(grid.ys) - 1) for column in range(len(grid.xs) - 1)
        ]


def test_one_wrong_link_does_not_join_two_columns():
    canvas = Canvas(Rng(1))
    for left in (0, 20):
        canvas.lines("paragraph", [["some", "words", "here"]] * 8, (left, left + 18), 0, canvas.body)
    page, labels = drawn(canvas)
    graph = Graph(page)
    odds = 8.0 * (encode_page(graph, labels, Rng(0)).targets[0][..., BLOCK] > 0) - 4
    assert labels.blocks[graph.neighbours[2, 1]] == 1
    odds[2, 1] = 1000
    groups = merged(graph, labels.lines * 3, odds, graph.is_linked)
    assert len(set(groups)) == 2


def test_a_bent_page_is_flattened_and_its_points_map_back():
    canvas = Canvas(Rng(1))
    canvas.lines("paragraph", [["running", "words"] * 6] * 30, (0, 50), 0, canvas.body)
    page, labels = drawn(canvas)
    bent = page.quads.copy()
    bent[..., 1] += 50 * np.sin(bent[..., 0] / 250) * (1 - bent[..., 1] / 1500)
    graph = Graph(replace(page, quads=bent))
    assert max(np.ptp(graph.levels[labels.lines == line]) for line in range(30)) < 0.3
    assert abs(graph.frame.pixels(graph.frame.flat(bent)) - bent).max() < 0.5


def test_a_batch_keeps_each_pages_neighbours_to_itself():
    examples = [encode_page(Graph(page), labels, Rng(0)) for page, labels in map(make_layout, range(3))]
    (words, neighbours, *_), _ = batched(examples, examples)
    owners = np.repeat(range(3), [len(example.inputs[0]) for example in examples])
    assert (owners[neighbours] == owners[:, None]).all()
    assert np.isfinite(words).all()
