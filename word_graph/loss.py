"""The layout network's loss, on the targets of `word_graph.targets`."""

from collections.abc import Sequence
from typing import Any

from keras import ops

from word_graph.page import ROLES

_LINK_WEIGHTS = (2.0, 3.0, 1.0, 1.0, 1.0)
_ROLE_WEIGHTS = (0.6, 2.5, 1.0, 1.0, 1.5, 1.5, 2.5, 2.5, 1.0, 1.0, 1.0, 1.0)
"""A heading has few words, but matters as much as a paragraph."""


def layout_loss(targets: Sequence[Any], outputs: Sequence[Any]) -> Any:
    (links, roles, flags, ranks), (link_odds, word_odds, order_odds) = targets, outputs
    words = ops.cast(ops.shape(roles)[0], "float32")
    role_odds, flag_odds = word_odds[:, : len(ROLES)], word_odds[:, len(ROLES) :]
    wanted = ops.one_hot(roles, len(ROLES)) * ops.convert_to_tensor(_ROLE_WEIGHTS)
    of_words = (
        ops.sum(_binary(links, link_odds) * ops.convert_to_tensor(_LINK_WEIGHTS)) / 4
        - ops.sum(wanted * ops.log_softmax(role_odds))
        + 4 * ops.sum(_binary(flags, flag_odds))
    )

    # Of the pairs, most lie far apart and are easy.
    steps = ops.cast(ranks[:, None, :] - ranks[:, :, None], "float32")
    is_ranked = ops.logical_and(ops.logical_and(ranks[:, :, None] >= 0, steps > 0), ranks[:, None, :] >= 0)
    weights = ops.cast(is_ranked, "float32") / ops.sqrt(ops.maximum(steps, 1))
    blocks = ops.sum(ops.cast(ranks >= 0, "float32"))
    return of_words / words + 2 * ops.sum(weights * ops.softplus(-order_odds)) / (blocks + 20)


def _binary(truth: Any, odds: Any) -> Any:
    return ops.cast(truth >= 0, "float32") * (ops.softplus(odds) - odds * ops.cast(truth, "float32"))
