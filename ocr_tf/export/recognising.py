"""Rectified crops, and the recognizer's frames for them."""

from collections.abc import Callable
from typing import NamedTuple

import tensorflow as tf

from crnn.alphabet import BLANK, Alphabet
from crnn.crops import SPREAD_FLOOR, squeezed
from crnn.normalisation import SOURCE_HEIGHT, ShapeDictionary
from ocr_tf.export.normalisation import normalised
from ocr_tf.export.tensors import count, image_size, indices, loop, pick, sides, sizes
from ocr_tf.models.folder import RecognizerSpec
from ocr_tf.pipeline.recognition import MAX_CROP_WIDTH, lone_character_prior
from ocr_tf.pipeline.tuning import Tuning

_BATCH_COLUMNS = 4096
_MAX_FINENESS = 4


class Frames(NamedTuple):
    """The frames of all windows in one sequence, with only what decoding needs of each."""

    window: tf.Tensor
    options: tf.Tensor
    """The likeliest classes other than the space, best first."""
    scores: tf.Tensor
    """Their log probabilities, less the blank's penalty."""
    space_log_prob: tf.Tensor


def read_frames(
    network: Callable[[tf.Tensor], tf.Tensor],
    spec: RecognizerSpec,
    shapes: ShapeDictionary | None,
    image: tf.Tensor,
    windows: tf.Tensor,
    tuning: Tuning,
) -> Frames:
    lengths, heights = sizes(windows)
    aspects = lengths / tf.maximum(heights, 1e-3)
    widths = (
        tf.fill(tf.shape(aspects), spec.width) if spec.width else _widths(aspects * spec.height, spec, tuning)
    )
    fineness = tf.clip_by_value(tf.cast(heights / spec.height + 0.6, tf.int32), 1, _MAX_FINENESS)
    kinds = widths * (_MAX_FINENESS + 1) + fineness
    order = tf.argsort(kinds)
    alphabet = Alphabet(spec.alphabet)
    is_space = tf.constant([alphabet.decode([number]) == " " for number in range(alphabet.class_count)])
    penalties = tf.one_hot(BLANK, alphabet.class_count, tuning.blank_penalty)
    options = min(tuning.beam_classes, alphabet.class_count) if spec.language_model else 1

    def next_crops(done: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        first = order[done]
        if shapes:  # A line's width is known only once it is normalised, so each is read alone.
            width = tf.cast(
                tf.clip_by_value(tf.round(aspects[first] * SOURCE_HEIGHT), 8, MAX_CROP_WIDTH // 2), tf.int32
            )
            source = _rectify(image, windows[first][None], width, SOURCE_HEIGHT, fineness[first])[0]
            line = normalised(source, shapes, spec.normalisation)
            return first[None], tf.image.resize(
                line[None], [spec.height, _widths(tf.cast(tf.shape(line)[1], tf.float32), spec, tuning)]
            )
        chosen = order[done : done + tf.maximum(_BATCH_COLUMNS // widths[first] // fineness[first], 1)]
        chosen = tf.gather(chosen, indices(tf.gather(kinds, chosen) == kinds[first]))
        return chosen, _rectify(
            image, tf.gather(windows, chosen), widths[first], spec.height, fineness[first]
        )

    def read_batch(done: tf.Tensor, frames: Frames) -> tuple[tf.Tensor, Frames]:
        chosen, crops = next_crops(done)
        logits = network(_standardised(crops))
        prior = tf.where(
            tf.shape(crops)[2] <= tuning.lone_columns, lone_character_prior(alphabet, tuning), 0.0
        )
        log_probs = tf.nn.log_softmax(logits + prior)
        scores, best = tf.math.top_k(tf.where(is_space, -1e9, log_probs - penalties), options)
        batch = Frames(
            tf.broadcast_to(chosen[:, None], tf.shape(log_probs)[:2]),
            best,
            scores,
            tf.reduce_max(tf.where(is_space, log_probs, -1e9), 2),
        )
        pairs = zip(frames, batch, strict=True)
        joined = (tf.concat([old, tf.reshape(new, [-1, *old.shape[1:]])], 0) for old, new in pairs)
        return done + count(chosen), Frames(*joined)

    nothing = Frames(
        tf.zeros([0], tf.int32), tf.fill([0, options], BLANK), tf.zeros([0, options]), tf.zeros([0])
    )
    frames = loop(lambda done, _: done < count(order), read_batch, tf.constant(0), nothing)[1]
    return pick(frames, tf.argsort(frames.window, stable=True))


def _widths(natural: tf.Tensor, spec: RecognizerSpec, tuning: Tuning) -> tf.Tensor:
    wanted = squeezed(natural, spec.squeeze) + tuning.extra_columns
    step = tf.maximum(2 ** tf.floor(tf.math.log(wanted / 6) / tf.math.log(2.0)), 8)
    return tf.cast(tf.clip_by_value(tf.math.ceil(wanted / step) * step, 16, MAX_CROP_WIDTH), tf.int32)


def _rectify(
    image: tf.Tensor, windows: tf.Tensor, width: tf.Tensor, height: int, fineness: tf.Tensor
) -> tf.Tensor:
    """Bilinear samples on a grid `fineness` times as fine as the crop, averaged down."""

    def steps(number: tf.Tensor) -> tf.Tensor:
        return (tf.range(number, dtype=tf.float32) + 0.5) / tf.cast(number, tf.float32)

    along, across = (side[:, None, None] for side in sides(windows))
    u, v = steps(width * fineness)[:, None], steps(height * fineness)[:, None, None]
    last = image_size(image) - 1
    points = tf.clip_by_value(
        windows[:, None, None, 0] + u * along + v * across - 0.5, 0, tf.cast(last, tf.float32)
    )
    low = tf.cast(points, tf.int32)
    high, share = tf.minimum(low + 1, last), points - tf.floor(points)
    flat = tf.reshape(image, [-1, 3])

    def row(y: tf.Tensor) -> tf.Tensor:
        left, right = (
            tf.cast(tf.gather(flat, y * (last[0] + 1) + x[..., 0]), tf.float32) for x in (low, high)
        )
        return left + (right - left) * share[..., :1]

    top, bottom = row(low[..., 1]), row(high[..., 1])
    fine = top + (bottom - top) * share[..., 1:]
    crops = tf.cond(fineness > 1, lambda: tf.image.resize(fine, [height, width], "area"), lambda: fine)
    return tf.ensure_shape(crops, [None, height, None, 3])


def _standardised(crops: tf.Tensor) -> tf.Tensor:
    centred = crops - tf.reduce_mean(crops, (1, 2), keepdims=True)
    return centred / (tf.sqrt(tf.reduce_mean(centred**2, (1, 2, 3), keepdims=True)) + SPREAD_FLOOR)
