"""The CTC loss, which can ignore case for data sets whose labels do."""

import numpy as np
import tensorflow as tf

from crnn.alphabet import BLANK


def ctc_loss(
    logits: tf.Tensor, labels: tf.Tensor, cased: tf.Tensor, upper_case_classes: np.ndarray
) -> tf.Tensor:
    """The loss of each sample. `labels` are padded with blanks, and in capitals where not `cased`."""
    fold = tf.one_hot(upper_case_classes, len(upper_case_classes))

    def folded() -> tf.Tensor:
        either_case = tf.math.log(tf.nn.softmax(logits) @ fold + 1e-12)
        return tf.where(cased[:, None, None], logits, either_case)

    scores = tf.cond(tf.reduce_all(cased), lambda: logits, folded)
    frames = tf.fill(tf.shape(logits)[:1], tf.shape(logits)[1])
    # Sparse labels select TensorFlow's native kernel, several times quicker on a CPU than the dense one.
    # It refuses empty labels, whose one path is all blanks, so those get a stand-in and their own loss.
    filled = tf.sparse.from_dense(tf.concat([tf.maximum(labels[:, :1], 1), labels[:, 1:]], 1))
    losses = tf.nn.ctc_loss(filled, scores, None, frames, logits_time_major=False, blank_index=BLANK)
    all_blanks = tf.reduce_sum(tf.reduce_logsumexp(logits, 2) - logits[..., BLANK], 1)
    return tf.where(labels[:, 0] == BLANK, all_blanks, losses)
