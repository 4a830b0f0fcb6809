"""The detectors' losses: our own, and equation 1 of Santos (2018)."""

import keras
import numpy as np
import tensorflow as tf

from yolo_text import grid
from yolo_text.anchors import CENTRE, CLASSES, CONFIDENCE, EXTENT, MAX_LOG_RATIO, AnchorTargets
from yolo_text.targets import Targets

_WEIGHTS = {"score": 4.0, "dice": 1.0, "sides": 3.0, "angle": 3.0, "turns": 0.15}
_SHORTFALL_BIAS = 0.3
"""A box that stops short loses an accent, an underscore or a letter, and one that is too large nothing."""

COORDINATE_WEIGHT = 5.0
NO_OBJECT_WEIGHT = 0.5
"""The thesis gives no values; these are Redmon's."""


@keras.saving.register_keras_serializable("yolo_text")
class YoloLoss(keras.losses.Loss):
    """Between a batch of targets from `encode_words` and a detector's cells.

    Its terms pool the words of the whole batch, so every image gets the same value.
    """

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        terms = detection_loss(y_pred, Targets.unpacked(y_true))
        return tf.fill(tf.shape(y_pred)[:1], tf.add_n(list(terms.values())))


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
    excess = tf.math.log((guess + text_height / 2) / (sides + text_height / 2))
    error = tf.abs(excess) - _SHORTFALL_BIAS * excess
    nearness = tf.minimum(1.0, 0.2 + text_height / sides)
    terms["sides"] = tf.reduce_sum(share * tf.reduce_mean(error * nearness, axis=1)) * 2
    terms["angle"] = tf.reduce_sum(share * tf.abs(predicted[:, grid.ANGLE] - angle))
    terms["turns"] = tf.reduce_sum(
        share
        * tf.nn.sparse_softmax_cross_entropy_with_logits(tf.cast(turns, tf.int32), predicted[:, grid.TURNS])
    )
    return {name: _WEIGHTS[name] * term for name, term in terms.items()}


def imitation_loss(answers: tf.Tensor, cells: tf.Tensor) -> tf.Tensor:
    """From a trained network's `answers`: every cell's score, and its box as far as it is in a word."""
    wanted = tf.sigmoid(answers[..., grid.SCORE])
    given, least = (
        tf.nn.sigmoid_cross_entropy_with_logits(wanted, each[..., grid.SCORE]) for each in (cells, answers)
    )
    errors, turns = tf.abs(cells - answers), tf.nn.log_softmax(answers[..., grid.TURNS])
    divergence = tf.reduce_sum(tf.exp(turns) * (turns - tf.nn.log_softmax(cells[..., grid.TURNS])), -1)
    box = tf.reduce_mean(errors[..., grid.SIDES], -1) + errors[..., grid.ANGLE] + divergence / 4
    return tf.reduce_sum(given - least + wanted * box) / (tf.reduce_sum(wanted) + 1)


def anchor_loss(output: tf.Tensor, targets: AnchorTargets, anchors: np.ndarray) -> dict[str, tf.Tensor]:
    """The five weighted terms, summed over each image and averaged over the batch. Lengths are in cells."""
    depth = output.shape[-1] // len(anchors)
    cells = tf.reshape(output, tf.concat([tf.shape(output)[:3], [len(anchors), depth]], 0))
    confidence = tf.sigmoid(cells[..., CONFIDENCE])
    root_extent = np.sqrt(anchors, dtype=np.float32) * tf.exp(
        tf.minimum(cells[..., EXTENT], MAX_LOG_RATIO) / 2
    )
    classes = tf.nn.softmax(cells[..., CLASSES])

    def where_objects(errors: tf.Tensor) -> tf.Tensor:
        return tf.reduce_sum(targets.has_object[..., None] * errors**2)

    terms = {
        "centre": COORDINATE_WEIGHT * where_objects(tf.sigmoid(cells[..., CENTRE]) - targets.centre),
        "extent": COORDINATE_WEIGHT * where_objects(root_extent - tf.sqrt(targets.extent)),
        "object": where_objects(1 - confidence[..., None]),
        "no_object": NO_OBJECT_WEIGHT * tf.reduce_sum(targets.has_no_object * confidence**2),
        "classes": where_objects(classes - tf.one_hot(targets.classes, depth - CLASSES.start)),
    }
    return {name: term / tf.cast(tf.shape(output)[0], tf.float32) for name, term in terms.items()}
