"""The three signatures. Each takes a batch of encoded images."""

from collections.abc import Callable
from functools import partial

import tensorflow as tf

from ocr_tf.export.graph.detection import MAX_WORDS
from ocr_tf.export.graph.page import decode
from ocr_tf.export.graph.predictor import BOXES, CROP, WORDS, Outputs, Pipeline, empty
from ocr_tf.export.graph.tensors import count, joined, loop, spans, stored_once

_TOO_MANY = f"the image is over the limit of {MAX_WORDS:,} words"


def signatures(pipeline: Pipeline) -> dict[str, Callable[[tf.Tensor], Outputs]]:
    for_each = partial(_for_each, stored_once(decode, tf.TensorSpec([], tf.string)))
    return {
        "serving_default": partial(for_each, pipeline.read, WORDS),
        "detect": partial(for_each, pipeline.locate, BOXES),
        "recognize": partial(for_each, pipeline.read_crop, CROP),
    }


def _for_each(
    decoded: Callable, work: Callable, specs: dict[str, tf.TensorSpec], images: tf.Tensor
) -> Outputs:
    """Run `work` on each image in turn. Outputs with a row for each word are padded, and counted."""
    per_word = [name for name, spec in specs.items() if spec.shape.rank]

    def add_image(number: tf.Tensor, rows: Outputs) -> tuple[tf.Tensor, Outputs]:
        image, cause = decoded(images[number])
        has_content = tf.reduce_any(image[1:] != image[:-1]) | tf.reduce_any(image[0] != image[0, 0])
        outputs, too_many = tf.cond(has_content, lambda: work(image), lambda: (empty(specs), False))
        new = {name: value if name in per_word else value[None] for name, value in outputs.items()}
        new["error"] = tf.where(too_many, _TOO_MANY, cause)[None]
        if per_word:
            new["count"] = count(outputs[per_word[0]])[None]
        return number + 1, joined(rows, new)

    every = {**specs, "error": tf.TensorSpec([], tf.string)}
    every |= {"count": tf.TensorSpec([], tf.int32)} if per_word else {}
    nothing = {name: tf.zeros([0, *spec.shape[1:]], spec.dtype) for name, spec in every.items()}
    rows = loop(lambda number, _: number < count(images), add_image, tf.constant(0), nothing)[1]
    if per_word:
        places = tf.stack(spans(rows["count"]), 1)
        batch, most = count(images), tf.maximum(tf.reduce_max(rows["count"]), 0)
    for name in per_word:
        padding = tf.zeros([batch, most, *specs[name].shape[1:]], specs[name].dtype)
        rows[name] = tf.tensor_scatter_nd_update(padding, places, rows[name])
    return rows
