"""Finding words with Tiny or Full YOLO."""

from collections.abc import Callable

import tensorflow as tf

from ocr_tf.export.boxes import Words
from ocr_tf.export.tensors import box_quads, count, image_size
from ocr_tf.models.folder import DetectorSpec
from yolo_text import anchors


def find_anchored_words(
    network: Callable[[tf.Tensor], tf.Tensor], spec: DetectorSpec, image: tf.Tensor
) -> tuple[Words, tf.Tensor]:
    """As `finding.find_words`; a grid this coarse never holds too many."""
    side, per_cell = anchors.SIZE // anchors.CELL, len(spec.anchors)
    square = tf.image.resize(image, [anchors.SIZE] * 2, "area")
    cells = tf.reshape(network(square[None]), [side * side * per_cell, -1])
    places = [(column, row) for row in range(side) for column in range(side) for _ in spec.anchors]
    centres = tf.constant(places, tf.float32) + tf.sigmoid(cells[:, anchors.CENTRE])
    ratios = tf.exp(tf.minimum(cells[:, anchors.EXTENT], anchors.MAX_LOG_RATIO))
    reach = tf.constant(spec.anchors * side * side, tf.float32) * ratios / 2
    boxes = tf.concat([centres - reach, centres + reach], 1) / side

    classes = tf.nn.softmax(cells[:, anchors.CLASSES])
    scores = tf.sigmoid(cells[:, anchors.CONFIDENCE]) * tf.reduce_max(classes, 1)
    # Moving each class far from the others keeps it from suppressing them.
    apart = boxes + 100 * tf.cast(tf.argmax(classes, 1), tf.float32)[:, None]
    kept = tf.image.non_max_suppression(apart, scores, len(places), anchors.MAX_IOU, spec.word_threshold)
    quads = box_quads(tf.gather(boxes, kept)) * tf.cast(image_size(image), tf.float32)
    return Words(
        quads, tf.gather(scores, kept), tf.one_hot(tf.zeros([count(kept)], tf.int32), 4)
    ), tf.constant(False)
