"""Equation 1 of Santos (2018)."""

import numpy as np
import tensorflow as tf

from yolo_text.anchors import CENTRE, CLASSES, CONFIDENCE, EXTENT, MAX_LOG_RATIO, AnchorTargets

COORDINATE_WEIGHT = 5.0
NO_OBJECT_WEIGHT = 0.5
"""The thesis gives no values; these are Redmon's."""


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
