"""Choosing the detector's scales and merging what it sees at each."""

from collections.abc import Callable

import tensorflow as tf

from ocr_tf.export.boxes import Words, decode_cells, suppress
from ocr_tf.export.tensors import count, indices, loop, pick, sizes
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.tuning import Tuning
from yolo_text import grid

MAX_WORDS = 10_000
"""Boxes are compared in all pairs, which takes a byte for each."""
_MAX_DETECTOR_PIXELS = 10_000_000
"""The graph does not tile, so this bounds its memory."""


def find_words(
    network: Callable[[tf.Tensor], tf.Tensor], spec: DetectorSpec, image: tf.Tensor, tuning: Tuning
) -> tuple[Words, tf.Tensor]:
    """The words, each from its text's top left, and whether there were too many to give any."""
    size = tf.cast(tf.shape(image)[:2], tf.float32)
    area, short_side = tf.reduce_prod(size), tf.reduce_min(size)

    def look(scale: tf.Tensor) -> Words:
        scaled = _resized(image, tf.maximum(tf.cast(tf.round(size * scale), tf.int32), 1))
        shape = tf.shape(scaled)[:2]
        edge = tf.reduce_mean(tf.concat([scaled[-1], scaled[:, -1]], 0), 0)
        extra = -shape % grid.SIZE_MULTIPLE
        padded = tf.pad(scaled - edge, [[0, extra[0]], [0, extra[1]], [0, 0]]) + edge
        rows, columns = tf.unstack(-(-shape // grid.STRIDE))
        words = decode_cells(network(padded[None])[0, :rows, :columns], spec.cell_threshold)
        words = pick(words, indices(words.scores >= spec.word_threshold))
        return words._replace(quads=words.quads * tf.reverse(size / tf.cast(shape, tf.float32), [0]))

    closest = tf.minimum(tuning.max_scale, tf.sqrt(_MAX_DETECTOR_PIXELS / area))
    by_area = tf.clip_by_value(
        tf.sqrt(tuning.first_look_pixels / area), tuning.first_look_min_scale, tuning.first_look_max_scale
    )
    first = tf.minimum(tf.maximum(by_area, tf.minimum(tuning.first_look_short_side / short_side, 1)), closest)

    def look_closer(_: tf.Tensor, wanted: tf.Tensor, __: Words) -> tuple[tf.Tensor, tf.Tensor, Words]:
        words = look(wanted)
        return wanted, tf.minimum(_wanted_scale(words, wanted, tuning), closest), words

    nothing = Words(tf.zeros([0, 4, 2]), tf.zeros([0]), tf.zeros([0, 4]))
    scale, _, words = loop(
        lambda scale, wanted, _: wanted > 1.2 * scale, look_closer, tf.constant(0.0), first, nothing
    )

    def step_back(scale: tf.Tensor, found: Words, ranks: tf.Tensor) -> tuple[tf.Tensor, Words, tf.Tensor]:
        further = scale / tuning.step_back
        words = look(further)
        words = pick(words, indices(_text_heights(words) * scale > tuning.step_back_text))
        joined = Words(*(tf.concat(fields, 0) for fields in zip(found, words, strict=True)))
        return further, joined, tf.concat([ranks, _rank(words, further, tuning)], 0)

    def has_room(scale: tf.Tensor, *_: object) -> tf.Tensor:
        return short_side * scale > tuning.large_text

    _, words, ranks = loop(has_room, step_back, scale, words, _rank(words, scale, tuning))
    too_many = count(ranks) > MAX_WORDS
    words, ranks = pick((words, ranks), tf.range(tf.where(too_many, 0, count(ranks))))
    return _upended(pick(words, suppress(words.quads, ranks, tuning.max_overlap)), tuning), too_many


def _resized(image: tf.Tensor, target: tf.Tensor) -> tf.Tensor:
    def halved(pixels: tf.Tensor) -> tuple[tf.Tensor]:
        return (tf.nn.avg_pool2d(pixels[None], 2, 2, "VALID")[0],)

    def too_fine(pixels: tf.Tensor) -> tf.Tensor:
        return (5 * tf.shape(pixels)[1] >= 8 * target[1]) & (tf.reduce_min(tf.shape(pixels)[:2]) >= 2)

    shape = (tf.TensorShape([None, None, 3]),)
    (pixels,) = tf.while_loop(too_fine, halved, (tf.cast(image, tf.float32),), shape_invariants=shape)
    return tf.image.resize(pixels, target)


def _text_heights(words: Words) -> tf.Tensor:
    return tf.where(_is_sideways(words), *sizes(words.quads))


def _is_sideways(words: Words) -> tf.Tensor:
    return words.turns[:, 1] + words.turns[:, 3] > 0.5


def _wanted_scale(words: Words, scale: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    def by_text() -> tf.Tensor:
        heights = tf.sort(_text_heights(words))
        small, tiny = heights[count(heights) // 4], count(indices(heights * scale < tuning.tiny_text))
        otherwise = tf.where(tiny >= tuning.tiny_words, tf.maximum(scale, 1), scale)
        return tf.where(
            small * scale < tuning.small_text, tuning.comfortable_text / tf.maximum(small, 1), otherwise
        )

    return tf.cond(count(words.scores) > 0, by_text, lambda: scale)


def _rank(words: Words, scale: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    heights = _text_heights(words) + 1e-6
    lengths = tf.multiply(*sizes(words.quads)) / heights**2
    fit = tf.sqrt(tf.minimum(tuning.large_text / (heights * scale), 1))
    return words.scores * fit * lengths**tuning.length_favour


def _upended(words: Words, tuning: Tuning) -> Words:
    """Words that run up or down the page, on the detector's word alone."""
    widths, heights = sizes(words.quads)
    way = tf.where(words.turns[:, 1] > words.turns[:, 3], 1, 3)
    turns = tf.where(_is_sideways(words) & (heights > tuning.sideways_aspect * widths), way, 0)
    return words._replace(quads=tf.gather(words.quads, (tf.range(4) + turns[:, None]) % 4, batch_dims=1))
