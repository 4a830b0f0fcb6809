"""Which way up a page and each of its words lie. `legibilities` tells how well each of some quads reads."""

from collections.abc import Callable

import tensorflow as tf

from ocr_tf.export.graph.tensors import argsort, indices, xp
from ocr_tf.pipeline.orientation import LEAST_TRIAL_WEIGHT, seems_upright, sideways, trial_weights
from ocr_tf.pipeline.tuning import Tuning
from yolo_text.decoding import Detections


def page_turns(words: Detections, legibilities: Callable, tuning: Tuning) -> tf.Tensor:
    weights = trial_weights(words, xp)
    vote = tf.reduce_sum(words.turns * weights[:, None], 0) / tf.reduce_sum(weights)
    longest = argsort(-weights)
    standing = indices(tf.gather(seems_upright(words, xp), longest) & (vote[0] > tuning.upright_share))

    def by_trial() -> tf.Tensor:
        ways = _each_way(tf.gather(words.quads, longest[: tuning.trial_words]), (0, 1, 2, 3), legibilities)
        means = tf.reduce_mean(ways, 1)
        merits = means + tf.one_hot(0, 4, tuning.upright_bonus) + tuning.turn_vote_weight * vote
        best = tf.argmax(merits, output_type=tf.int32)
        is_doubtful = (best > 0) & (means[best] < tuning.plainly_legible)
        return tf.cond(is_doubtful, lambda: tf.where(has_plain_words(), 0, best), lambda: best)

    def has_plain_words() -> tf.Tensor:
        sample = tf.gather(words.quads, tf.gather(longest, standing[: tuning.second_trial_words]))
        return tf.math.count_nonzero(legibilities(sample) > tuning.plainly_legible) >= tuning.upright_words

    def unless_plainly_upright() -> tf.Tensor:
        sample = tf.gather(words.quads, tf.gather(longest, standing[: tuning.upright_words]))
        legibility = tf.reduce_mean(legibilities(sample))  # Of no words it is NaN, which is not more.
        return tf.cond(legibility > tuning.plainly_legible, lambda: tf.constant(0), by_trial)

    return tf.cond(
        tf.reduce_sum(weights) < LEAST_TRIAL_WEIGHT, lambda: tf.constant(0), unless_plainly_upright
    )


def upended(words: Detections, legibilities: Callable, tuning: Tuning) -> tf.Tensor:
    """The quads, with those that run up or down an upright page turned the way that reads better."""
    rows = indices(sideways(words, tuning, xp))

    def by_trial() -> tf.Tensor:
        quads = tf.gather(words.quads, rows)
        down, up = tf.unstack(_each_way(quads, (1, 3), legibilities), 2)
        turned = tf.where((down > up)[:, None, None], tf.roll(quads, -1, 1), tf.roll(quads, -3, 1))
        return tf.tensor_scatter_nd_update(words.quads, rows[:, None], turned)

    return tf.cond(tf.size(rows) > 0, by_trial, lambda: words.quads)


def _each_way(quads: tf.Tensor, ways: tuple[int, ...], legibilities: Callable) -> tf.Tensor:
    return tf.stack(
        tf.split(legibilities(tf.concat([tf.roll(quads, -way, 1) for way in ways], 0)), len(ways))
    )
