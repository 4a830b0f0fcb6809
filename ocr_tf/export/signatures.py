"""The three signatures. Each takes a batch of encoded images."""

from collections.abc import Callable
from functools import partial

import tensorflow as tf

from ocr_tf.export.graph.detection import MAX_WORDS
from ocr_tf.export.graph.page import decode
from ocr_tf.export.graph.predictor import BOXES, CROP, WORDS, Outputs, Pipeline, empty
from ocr_tf.export.graph.tensors import count, joined, loop

_TOO_MANY = f"the image is over the limit of {MAX_WORDS:,} words"


def signatures(pipeline: Pipeline) -> dict[str, Callable[[tf.Tensor], Outputs]]:
    return {
        "serving_default": partial(_for_each, pipeline.read, WORDS),
        "detect": partial(_for_each, pipeline.locate, BOXES),
        "recognize": partial(_for_each, pipeline.read_crop, CROP),
    }


def _for_each(work: Callable, specs: dict[str, tf.TensorSpec], images: tf.Tensor) -> Outputs:
    """Run `work` on each image in turn. Outputs with a row for each word are padded, and counted."""
    per_word = [name for name, spec in specs.items() if spec.shape.rank]

    def add_image(number: tf.Tensor, rows: Outputs) -> tuple[tf.Tensor, Outputs]:
        image, cause = decode(images[number])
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
    for name in per_word:
        padded = tf.RaggedTensor.from_row_lengths(rows[name], rows["count"], validate=False).to_tensor()
        rows[name] = tf.ensure_shape(padded, [None, *specs[name].shape])
    return rows
