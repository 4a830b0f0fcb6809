"""The graph network that arranges a page's words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ocr_tf.families.family import Architecture, Family, f1
from ocr_tf.models.folder import LayoutSpec
from word_graph.page import LINKS, ROLES

if TYPE_CHECKING:
    from ocr_tf.training.data.sources import Batch, Feed, TrainingData


class WordGraph(Family[LayoutSpec]):
    blank = LayoutSpec()
    tuning_groups = ()

    @staticmethod
    def architectures() -> dict[str, Architecture]:
        from word_graph.network import build_word_graph

        return {"word-graph": Architecture(build_word_graph)}

    def feed(self, data: TrainingData) -> Feed:
        from ocr_tf.training.data.layout_feed import LayoutFeed

        return LayoutFeed(data)

    def loss(self, targets: Any, outputs: Any) -> Any:
        from word_graph.loss import layout_loss

        return layout_loss(targets, outputs)

    def validate(self, predict: Any, batches: Sequence[Batch]) -> dict[str, float]:
        """The F1 of each kind of link, and the shares of words' roles and of next blocks that are right."""
        hits, claims, right, total = np.zeros(len(LINKS)), np.zeros(len(LINKS)), np.zeros(2), np.zeros(2)
        for inputs, (links, roles, _, ranks) in batches:
            link_odds, word_odds, order_odds = predict(inputs)
            found = (link_odds > 0) & (links >= 0)
            hits += (found & (links > 0)).sum((0, 1))
            claims += found.sum((0, 1)) + (links > 0).sum((0, 1))
            is_next = (ranks[:, :, None] >= 0) & (ranks[:, None] == ranks[:, :, None] + 1)
            right += (word_odds[:, : len(ROLES)].argmax(1) == roles).sum(), (order_odds[is_next] > 0).sum()
            total += (roles >= 0).sum(), is_next.sum()
        names = "line_f1", "block_f1", "cell_f1", "row_f1", "column_f1"
        shares = dict(zip(("role", "order"), (100 * right / np.maximum(total, 1)).tolist(), strict=True))
        return dict(zip(names, map(f1, hits, claims), strict=True)) | shares
