"""The CTC loss, which can ignore case for data sets whose labels do."""

from collections.abc import Callable
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from crnn.alphabet import BLANK, Alphabet

_MANY_CLASSES = 500
_TEMPERATURE = 2.0
"""Above 1, so that an imitator learns the rivals of a sure class too. The beam search needs them."""


@keras.saving.register_keras_serializable("crnn")
class CtcLoss(keras.losses.Loss):
    """Between a batch of labels from `encode_texts` and a recognizer's logits.

    Its mean is the loss for each character, so that batches of short words and of long lines weigh the same.
    Only labels that ignore case need the `alphabet`.
    """

    def __init__(self, alphabet: Alphabet | str | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self._alphabet = Alphabet(alphabet) if isinstance(alphabet, str) else alphabet

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        labels, cased, classes = tf.cast(tf.abs(y_true), tf.int32), y_true[:, 0] >= 0, y_pred.shape[-1]
        if self._alphabet and self._alphabet.class_count != classes:
            raise ValueError(f"the alphabet makes {self._alphabet.class_count} classes, not {classes}")
        if not self._alphabet:
            tf.debugging.assert_equal(cased, True, "these labels ignore case, so give CtcLoss the alphabet")
        capitals = self._alphabet.upper_case_classes() if self._alphabet else np.arange(classes)
        samples, characters = (
            tf.cast(tf.size(cased), tf.float32),
            tf.math.count_nonzero(labels, dtype=tf.float32),
        )
        return ctc_loss(y_pred, labels, cased, capitals) * samples / (characters + 1)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "alphabet": self._alphabet and self._alphabet.characters}


def ctc_loss(
    logits: tf.Tensor, labels: tf.Tensor, cased: tf.Tensor, upper_case_classes: np.ndarray
) -> tf.Tensor:
    """The loss of each sample. `labels` are padded with blanks, and in capitals where not `cased`."""

    def folded() -> tf.Tensor:
        by_class = tf.transpose(tf.nn.softmax(logits))
        either_case = tf.math.unsorted_segment_sum(by_class, upper_case_classes, len(upper_case_classes))
        return tf.where(cased[:, None, None], logits, tf.math.log(tf.transpose(either_case) + 1e-12))

    scores = tf.cond(tf.reduce_all(cased), lambda: logits, folded)
    # The native kernel refuses empty labels, whose one path is all blanks, so those get a stand-in.
    filled = tf.concat([tf.maximum(labels[:, :1], 1), labels[:, 1:]], 1)
    if len(upper_case_classes) > _MANY_CLASSES:
        scores, filled = _pooling_absent_classes(scores, filled)
    frames = tf.fill(tf.shape(logits)[:1], tf.shape(logits)[1])
    # Sparse labels select TensorFlow's native kernel, several times quicker on a CPU than the dense one.
    losses = tf.nn.ctc_loss(
        tf.sparse.from_dense(filled), scores, None, frames, logits_time_major=False, blank_index=BLANK
    )
    all_blanks = tf.reduce_sum(tf.reduce_logsumexp(scores, 2) - scores[..., BLANK], 1)
    return tf.where(labels[:, 0] == BLANK, all_blanks, losses)


def _pooling_absent_classes(scores: tf.Tensor, labels: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """The same loss from fewer classes, as the kernel is slow: those in no label count as one."""
    present, numbers = tf.unique(tf.concat([[BLANK], tf.reshape(labels, [-1])], 0))
    chosen = _log_probs_of(scores, present)
    rest = tf.math.log(tf.maximum(1 - tf.reduce_sum(tf.exp(chosen), 2, keepdims=True), 1e-7))
    return tf.concat([chosen, rest], 2), tf.reshape(numbers[1:], tf.shape(labels))


def _log_probs_of(scores: tf.Tensor, classes: tf.Tensor) -> tf.Tensor:
    """Gathered from the log-softmax, with a gradient that passes over the large tensor only twice."""
    count = scores.shape[-1]
    flat = tf.reshape(scores, [-1, count])
    places = tf.range(tf.shape(flat)[0])[:, None] * count + classes

    @tf.custom_gradient
    def gathered(rows: tf.Tensor) -> tuple[tf.Tensor, Callable[[tf.Tensor], tf.Tensor]]:
        probabilities = tf.nn.softmax(rows)

        def gradient(upstream: tf.Tensor) -> tf.Tensor:
            spread = tf.reshape(probabilities * -tf.reduce_sum(upstream, 1, keepdims=True), [-1])
            return tf.reshape(tf.tensor_scatter_nd_add(spread, places[..., None], upstream), [-1, count])

        return tf.math.log(tf.gather(tf.reshape(probabilities, [-1]), places) + 1e-30), gradient

    return tf.reshape(gathered(flat), tf.concat([tf.shape(scores)[:2], [-1]], 0))


def imitation_loss(answers: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """The Kullback-Leibler divergence of each frame from a trained network's `answers`."""
    wanted, given = (tf.nn.log_softmax(each / _TEMPERATURE) for each in (answers, logits))
    return tf.reduce_sum(tf.exp(wanted) * (wanted - given), -1) * _TEMPERATURE**2
