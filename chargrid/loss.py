"""Cross-entropy for the two masks, and Huber losses for the boxes and words."""

import keras
import numpy as np
import tensorflow as tf

from chargrid import grid
from chargrid.targets import Targets

_WEIGHTS = {"background": 0.15, "classes": 2.0, "mask": 1.0, "centre": 2.0, "size": 1.0, "word": 1.0}
_HUBER_DELTA = 0.25


def chargrid_loss(
    cells: tf.Tensor, targets: Targets, cased: tf.Tensor, upper_case_classes: np.ndarray
) -> dict[str, tf.Tensor]:
    """The weighted terms for a batch. Where an image's labels are not `cased`, either case is right."""
    inked = tf.cast(targets.classes != grid.BACKGROUND, tf.float32)
    total = tf.reduce_sum(inked * targets.weight) + 0.05 * tf.reduce_sum(targets.weight) + 1
    log_probs = tf.nn.log_softmax(cells[..., grid.CLASSES])
    mask = tf.nn.sigmoid_cross_entropy_with_logits(inked, cells[..., grid.MASK])
    terms = {
        "background": -tf.reduce_sum(log_probs[..., grid.BACKGROUND] * (1 - inked) * targets.weight) / total,
        "mask": tf.reduce_sum(mask * targets.weight) / total,
    }

    where = tf.where(inked * targets.weight > 0)
    scores, predicted, classes, values, word_weight = (
        tf.gather_nd(x, where)
        for x in (
            log_probs,
            cells[..., grid.CENTRE.start : grid.WORD.stop],
            targets.classes,
            targets.values,
            targets.word_weight,
        )
    )
    same_letter = tf.gather(upper_case_classes, classes)[:, None] == upper_case_classes
    exact = tf.one_hot(classes, len(upper_case_classes), True, False)
    right = tf.where(tf.gather(cased, where[:, 0])[:, None], exact, same_letter)
    # A wide letter has several times the cells of a comma, but counts as one character all the same.
    share = tf.clip_by_value(tf.exp(-0.5 * tf.reduce_sum(values[:, 2:4], 1)), 0.15, 0.8)
    share /= tf.reduce_sum(share) + 1e-6
    terms["classes"] = -tf.reduce_sum(share * tf.reduce_logsumexp(tf.where(right, scores, -1e4), 1))
    for name, start, weight in (("centre", 0, share), ("size", 2, share), ("word", 4, share * word_weight)):
        errors = keras.losses.huber(
            values[:, start : start + 2], predicted[:, start : start + 2], _HUBER_DELTA
        )
        terms[name] = tf.reduce_sum(weight * errors) / _HUBER_DELTA
    return {name: _WEIGHTS[name] * term for name, term in terms.items()}
