"""The detector's loss."""

import tensorflow as tf

from yolo_text import grid
from yolo_text.targets import Targets

_WEIGHTS = {"score": 4.0, "dice": 1.0, "sides": 3.0, "angle": 3.0, "turns": 0.15}


def detection_loss(cells: tf.Tensor, targets: Targets) -> dict[str, tf.Tensor]:
    """The weighted terms, for a batch of predicted cells and stacked targets."""
    logits, weight = cells[..., grid.SCORE], targets.score_weight
    entropy = tf.nn.sigmoid_cross_entropy_with_logits(targets.core, logits)
    score = tf.sigmoid(logits) * weight
    overlap = 2 * tf.reduce_sum(score * targets.core) + 1
    terms = {
        "score": tf.reduce_mean(entropy * weight),
        "dice": 1 - overlap / (tf.reduce_sum(score) + tf.reduce_sum(targets.core * weight) + 1),
    }

    where = tf.where(targets.core > 0)
    predicted, sides, angle, turns, share = (
        tf.gather_nd(x, where)
        for x in (cells, targets.sides, targets.angle, targets.turns, targets.box_weight)
    )
    share /= tf.reduce_sum(share) + 1e-6
    # Near a side this is the error in text heights; far from it, where decoding will not listen, a ratio.
    text_height = tf.reduce_min(sides[:, :2] + sides[:, 2:], axis=1, keepdims=True)
    guess = grid.SIDE_UNIT * tf.exp(tf.minimum(predicted[:, grid.SIDES], 6.0))
    error = tf.abs(tf.math.log((guess + text_height / 2) / (sides + text_height / 2)))
    nearness = tf.minimum(1.0, 0.2 + text_height / sides)
    terms["sides"] = tf.reduce_sum(share * tf.reduce_mean(error * nearness, axis=1)) * 2
    terms["angle"] = tf.reduce_sum(share * tf.abs(predicted[:, grid.ANGLE] - angle))
    terms["turns"] = tf.reduce_sum(
        share * tf.nn.sparse_softmax_cross_entropy_with_logits(turns, predicted[:, grid.TURNS])
    )
    return {name: _WEIGHTS[name] * term for name, term in terms.items()}
