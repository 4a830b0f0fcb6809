"""Putting a page's words to the layout network, and making results of its answer."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.cells import as_table
from ocr_tf.layout.directions import by_direction
from ocr_tf.layout.drop_caps import with_drop_caps_joined
from ocr_tf.layout.levels import levels
from ocr_tf.layout.marks import seen
from ocr_tf.layout.unread import Recognise, unread_words
from ocr_tf.results import Block, Line, Table, Word
from word_graph.blocks import block_boxes
from word_graph.decoding import FoundBlock, Predict, decode_page
from word_graph.graph import Graph
from word_graph.page import WordPage

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_LEAST_SIDEWAYS_WORDS = 9
_WIDEST_FIGURE_GAP = 20
"""In ems. The network orders a figure's parts one by one, and near ones then become one block."""


class Layout(NamedTuple):
    blocks: tuple[Block, ...] = ()
    tables: tuple[Table, ...] = ()

    def plain(self) -> "Layout":
        """In the same order, without roles and tables. A list is one block."""
        lists = groupby(self.blocks, lambda block: block.role == "list_item" or id(block))
        return Layout(
            tuple(Block(tuple(line for block in group for line in block.lines)) for _, group in lists)
        )


class _Node(NamedTuple):
    """What the network takes for a word: a word, a line that runs another way, or a whole sideways part."""

    words: tuple[Word, ...]
    turn: int = 0
    part: Layout | None = None


def arrange(
    lines: Sequence[Line],
    angle: float,
    network: Predict,
    image: Pyramid | None = None,
    recognise: Recognise | None = None,
) -> Layout:
    """`lines` are runs of words in any order, and `angle` the degrees by which most are turned clockwise.

    With `recognise`, words that `lines` lack are looked for in the tables.
    """
    groups = list(by_direction([line for line in lines if line.words], angle))
    if not groups:
        return Layout()
    (upright, angle), *turned = groups
    nodes = [_Node((word,)) for line in upright for word in line.words]
    for group, direction in turned:
        nodes += _turned_nodes(group, direction, angle, network, image, recognise)
    sheet = _Sheet(nodes, angle, image, network)
    illegible = np.zeros((0, 2))
    if image and recognise and (areas := [sheet.area(block) for block in sheet.found if block.grid]):
        more, illegible = unread_words(areas, sheet.page, sheet.graph.frame.em, image, sheet.axes, recognise)
        sheet = _Sheet(nodes + [_Node((word,)) for word in more], angle, image, network) if more else sheet
    return sheet.layout(illegible)


def _turned_nodes(
    lines: list[Line],
    direction: float,
    angle: float,
    network: Predict,
    image: Pyramid | None,
    recognise: Recognise | None,
) -> list[_Node]:
    """Labels join the page's own figures and tables. A table or prose set sideways is arranged by itself."""
    turn = 1 if math.sin(math.radians(direction - angle)) > 0 else -1
    words = tuple(word for line in lines for word in line.words)
    if len(words) >= _LEAST_SIDEWAYS_WORDS and len(lines) > 1:
        part = arrange(lines, direction, network, image, recognise)
        is_text = any(
            len(block.lines) > 1 and len(block.words) > 4 * len(block.lines) for block in part.blocks
        )
        if is_text or any(
            table.column_count > 2 or any(c.isdigit() for cell in table.cells for c in cell.text)
            for table in part.tables
        ):
            return [_Node(words, turn, part)]
    return [_Node(line.words, turn) for line in lines]


class _Sheet:
    """The nodes in a frame in which the text runs from left to right, and what the network finds there."""

    def __init__(self, nodes: list[_Node], angle: float, image: Pyramid | None, network: Predict) -> None:
        # The same words give the same layout, in whatever order they come.
        self._nodes = nodes = sorted(nodes, key=lambda node: (node.words[0].quad, node.words[0].text))
        self._image, texts = image, [" ".join(word.text for word in node.words[:8]) for node in nodes]
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        is_mirrored = 2 * len(_RIGHT_TO_LEFT.findall(text := "".join(texts))) > sum(map(str.isalpha, text))
        self.axes = np.array([[-cos, -sin] if is_mirrored else [cos, sin], [-sin, cos]])
        quads = np.array([node.words[0].quad for node in nodes], float) @ self.axes.T
        quads = quads[:, [1, 0, 3, 2]] if is_mirrored else quads
        turns = np.array([node.turn for node in nodes])
        # The box of a lone sign may be turned though the sign is not.
        along = quads[:, 1] - quads[:, 0]
        for number in np.flatnonzero((turns != 0) | (along[:, 0] < abs(along[:, 1]))):
            corners = np.reshape([word.quad for word in nodes[number].words], (-1, 2)) @ self.axes.T
            quads[number] = box_quads(np.append(corners.min(0), corners.max(0)))
        self.page = WordPage(texts, quads, turns)
        self.page = seen(self.page, image, self.axes) if image else self.page
        self.graph = Graph(self.page)
        self.found = decode_page(self.graph, network)

    def area(self, block: FoundBlock) -> np.ndarray:
        """The box of a table in the frame of `page`."""
        assert block.grid
        xs, ys = block.grid.xs, block.grid.ys
        corners = self.graph.frame.pixels(box_quads(np.array([xs[0], ys[0], xs[-1], ys[-1]])))
        return np.append(corners.min(0), corners.max(0))

    def layout(self, illegible: np.ndarray) -> Layout:
        blocks: list[Block] = []
        tables: list[Table] = []
        boxes = block_boxes(self.graph, [np.concatenate(found.lines) for found in self.found])
        gaps = np.append(0, np.maximum(boxes[1:, :2] - boxes[:-1, 2:], boxes[:-1, :2] - boxes[1:, 2:]).max(1))
        for found, gap, level in zip(
            self.found, gaps, levels(self.found, self.page, self.graph), strict=True
        ):
            if lines := tuple(line for numbers in found.lines for line in self._lines(numbers)):
                if (
                    found.role == "figure"
                    and blocks
                    and blocks[-1].role == "figure"
                    and gap < _WIDEST_FIGURE_GAP
                ):
                    lines = blocks.pop().lines + lines
                blocks.append(Block(lines, found.role, level))  # type: ignore[arg-type]
                tables += [self._table(found, illegible)] if found.grid else []
            for part in filter(None, (self._nodes[n].part for line in found.lines for n in line.tolist())):
                blocks += part.blocks
                tables += part.tables
        return Layout(with_drop_caps_joined(blocks), tuple(tables))

    def _lines(self, numbers: np.ndarray) -> Iterator[Line]:
        """A turned label is a line of its own."""
        nodes = (node for node in map(self._nodes.__getitem__, numbers.tolist()) if not node.part)
        for _, group in groupby(nodes, lambda node: node.turn and id(node)):
            yield Line(tuple(word for node in group for word in node.words))

    def _table(self, found: FoundBlock, illegible: np.ndarray) -> Table:
        assert found.grid
        places = {number: place for place, number in enumerate(np.concatenate(found.lines).tolist())}
        contents = []
        for cell in found.grid.cells:
            ordered = sorted(cell.words.tolist(), key=places.__getitem__)
            nodes = [self._nodes[number] for number in ordered if not self._nodes[number].part]
            contents.append([word for node in nodes for word in node.words])

        def in_image(points: np.ndarray) -> np.ndarray:
            pixels = self.graph.frame.pixels(points) @ self.axes
            return pixels.clip(0, self._image.size) if self._image else pixels

        return as_table(found.grid, contents, in_image, self.graph.frame.flat(illegible))
