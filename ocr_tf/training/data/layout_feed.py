"""Batches for the layout network: generated pages, and real ones."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ocr_tf.images.pyramid import Pyramid
from ocr_tf.layout.marks import seen
from ocr_tf.samples import Region, Sample
from ocr_tf.synth.layouts import as_read, make_layout
from ocr_tf.synth.layouts.canvas import Type
from ocr_tf.synth.rng import Rng
from ocr_tf.training.data.sources import Batch, TrainingData
from word_graph.graph import Graph
from word_graph.page import ROLES, UNKNOWN, Labels, WordPage
from word_graph.spelling import extents, facts
from word_graph.targets import Example, batched, encode_page

WORDS_PER_PAGE = 200
"""A batch holds as many words as `batch` pages of this size."""
_BATCHES_PER_ROUND, _VALIDATION_PAGES = 12, 120
_MOST_PAIRS = 20_000


class LayoutFeed:
    def __init__(self, data: TrainingData) -> None:
        self._data, self._words = data, data.recipe.schedule.batch * WORDS_PER_PAGE
        self._real = cache(self._labelled)

    def round(self, number: int) -> list[Batch]:
        recipe, examples, words = self._data.recipe, [], 0
        rng, weights = (
            Rng(f"{recipe.seed} {number}"),
            [recipe.synthetic.weight, *(d.weight for d in recipe.datasets)],
        )
        while words < _BATCHES_PER_ROUND * self._words:
            (pool,) = rng.choices([None, *self._data.datasets], weights)
            page, labels = (
                as_read(*self._real(rng.choice(pool)), rng) if pool else make_layout(rng.getrandbits(60))
            )
            examples.append(encode_page(Graph(page), labels, rng))
            words += len(page.texts)
        batches = list(self._batches(examples, rng))
        rng.shuffle(batches)
        return batches

    def validation(self) -> list[Batch]:
        rng, real = Rng(0), self._data.validation
        pages = [self._real(sample) for sample in rng.sample(real, min(len(real), _VALIDATION_PAGES // 3))]
        if self._data.recipe.synthetic.weight or not pages:
            pages += [make_layout(-seed) for seed in range(1, _VALIDATION_PAGES - len(pages))]
        return list(self._batches([encode_page(Graph(page), labels, rng) for page, labels in pages], rng))

    def _batches(self, examples: list[Example], rng: Rng) -> Iterator[Batch]:
        """The two halves of the network share nothing, so a batch's words and blocks may be of other pages.

        Words are best mixed, and blocks need least padding among pages that have about as many.
        """
        count = max(round(sum(len(e.inputs[0]) for e in examples) / self._words), 1)
        by_words = sorted(examples, key=lambda example: len(example.inputs[0]))
        by_blocks = sorted(examples, key=lambda example: len(example.inputs[3]))
        costs = np.cumsum([len(example.inputs[3]) + 2 for example in by_blocks])
        cuts = costs.searchsorted(np.linspace(0, costs[-1], count + 1)[:-1]).tolist()
        for number, start, stop in zip(range(count), cuts, [*cuts[1:], len(examples)], strict=True):
            blocks = by_blocks[start : max(stop, start + 1)]
            blocks = rng.sample(
                blocks, max(min(_MOST_PAIRS // len(blocks[-1].inputs[3]) ** 2, len(blocks)), 1)
            )
            yield Batch(*batched(by_words[number % len(examples) :: count], blocks))

    def _labelled(self, sample: Sample) -> tuple[WordPage, Labels]:
        words: list[Region] = []
        rows, count = [], 0
        for passage in sample.passages:
            role = ROLES.index(passage.role) if passage.role in ROLES else UNKNOWN
            block = UNKNOWN if passage.block is None else passage.block
            for line in passage.lines:
                own = [word for region in line for word in _words_of(region)]
                count += 1  # A table's lines run across its cells, which no label says.
                number = UNKNOWN if passage.role == "table" or block < 0 else count
                in_head = UNKNOWN if passage.in_head is None else passage.in_head
                rows += [(number, block, role, in_head, *(passage.cell or [UNKNOWN] * 4))] * len(own)
                words += own
        lines, blocks, roles, in_head, *cells = np.array(rows).T
        bounds = np.array([0, 0, *sample.size], float) if sample.size else None
        page = WordPage(
            [w.text for w in words],
            np.array([w.quad for w in words], float),
            np.zeros(len(words), bool),
            bounds,
        )
        if sample.image is not None and self._data.readable(sample):
            page = seen(page, Pyramid(self._data.pixels(sample)), np.eye(2))
        return page, Labels(lines, blocks, roles, np.stack(cells, 1), in_head, sample.is_ordered)


def _words_of(region: Region) -> list[Region]:
    """A line's words, as wide and high as their letters suggest."""
    if len(texts := region.text.split()) < 2:
        return [region]
    type = Type()
    widths = np.array(type.advances(texts))
    ends = np.cumsum(widths + type.space) - type.space
    rise, hang = extents(facts(texts))
    along, down = (
        np.stack([ends - widths, ends], 1) / ends[-1],
        np.stack([0.78 - rise, 0.78 + hang], 1) / 1.05,
    )
    a, b, c, d = region.quad
    x, y = along[:, [0, 1, 1, 0], None], down[:, [0, 0, 1, 1], None]
    quads = (a + (b - a) * x) * (1 - y) + (d + (c - d) * x) * y
    return list(map(Region, quads, texts))
