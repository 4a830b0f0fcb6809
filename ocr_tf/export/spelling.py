"""CTC decoding of all strips at once, and cutting the result into words."""

from typing import NamedTuple

import tensorflow as tf

from crnn.alphabet import BLANK
from ocr_tf.export.beam_search import BeamSearch
from ocr_tf.export.chaining import Strips
from ocr_tf.export.recognising import Frames
from ocr_tf.export.tensors import box_quads, changes, count, enclosing, indices, is_best, pick, run_numbers
from ocr_tf.pipeline.tuning import Tuning

_SPACE = -1
_STRIP_SPAN = 1e6
"""Laying the strips end to end at this distance lets one sorted search serve them all."""


class Spelled(NamedTuple):
    texts: tf.Tensor
    confidences: tf.Tensor
    scores: tf.Tensor
    quads: tf.Tensor
    lines: tf.Tensor
    legibilities: tf.Tensor


def spell(
    frames: Frames,
    strips: Strips,
    windows: tf.Tensor,
    alphabet: str,
    trusts_boxes: bool,
    search: BeamSearch | None,
    tuning: Tuning,
) -> Spelled:
    """`windows` holds the box, on each strip's axes, that its frames span."""
    strip, numbers = frames.window, tf.range(count(frames.window))
    lengths = tf.cast(tf.math.segment_sum(tf.ones_like(strip), strip), tf.float32)
    pitch = tf.gather((windows[:, 2] - windows[:, 0]) / lengths, strip)
    within = tf.cast(numbers - tf.gather(tf.math.segment_min(numbers, strip), strip), tf.float32)
    x = tf.gather(windows[:, 0], strip) + (within + 0.5) * pitch
    box = _nearest_boxes(strips, strip, x)

    bias = _space_bias(frames, strips, box, x, pitch, tuning) if trusts_boxes else 0.0
    best, best_score = frames.options[:, 0], frames.scores[:, 0]
    best_log_prob = best_score + tf.where(best == BLANK, tuning.blank_penalty, 0.0)
    path = tf.where(frames.space_log_prob + bias > best_score, _SPACE, best)
    word = run_numbers(changes(strip) | (changes(path) & (path == _SPACE)))
    run = run_numbers(changes(strip) | changes(path))
    run_class, run_word = tf.math.segment_max(path, run), tf.math.segment_max(word, run)
    peaks, places = tf.math.segment_max(best_log_prob, run), tf.math.segment_mean(x, run)
    spelt = indices(run_class > BLANK)
    classes, owner, peaks, places = pick((run_class, run_word, peaks, places), spelt)

    inked, member = tf.unique(owner)
    characters = tf.gather(tf.constant(["", *alphabet]), classes)
    texts = tf.strings.unsorted_segment_join(characters, member, count(inked))
    weakest_blank = tf.math.segment_min(tf.where(path == BLANK, best_log_prob, 0.0), word)
    confidences = tf.exp(tf.math.segment_sum(peaks, member) + tf.gather(weakest_blank, inked) / 2)
    lengths = tf.strings.length(texts, unit="UTF8_CHAR") + 1 + tf.cast(texts == "0", tf.int32)
    legibilities = confidences ** (1 / tf.cast(lengths, tf.float32))
    if search is not None:
        starts = tf.math.segment_min(tf.where(path == _SPACE, count(path), numbers), word)
        spans = pick((starts, tf.math.segment_max(numbers, word) + 1 - starts), inked)
        log_shares = tf.gather(tf.math.segment_max(_log_shares_among_characters(frames, tuning), run), spelt)
        shares = tf.exp(tf.math.segment_sum(log_shares, member))
        doubtful = (confidences < tuning.doubtful) | (shares < tuning.contested)
        texts, among_rivals = _searched(search, tuning, frames, doubtful, texts, shares, *spans)
        confidences = among_rivals * confidences**tuning.greedy_say

    word_strip = tf.gather(tf.math.segment_max(strip, word), inked)
    holder = _nearest_boxes(strips, tf.gather(word_strip, member), places)
    left, top, right, bottom = tf.unstack(enclosing(tf.gather(strips.boxes, holder), member), 4, axis=1)
    start, end = pick((tf.math.segment_min(x, word), tf.math.segment_max(x + pitch, word)), inked)
    half_space = tuning.half_space * (bottom - top)
    left = tf.where(left < start - half_space, start + half_space, left)
    right = tf.where(right > end + half_space, end - half_space, right)
    left = tf.minimum(left, tf.math.segment_min(places, member) - half_space)
    right = tf.maximum(right, tf.math.segment_max(places, member) + half_space)
    quads = box_quads(tf.stack([left, top, right, bottom], 1)) @ tf.gather(strips.axes, word_strip)
    scores, lines = (
        tf.math.segment_max(tf.gather(values, holder), member) for values in (strips.scores, strips.line)
    )
    return Spelled(texts, confidences, scores, quads, lines, legibilities)


def _log_shares_among_characters(frames: Frames, tuning: Tuning) -> tf.Tensor:
    blank = tf.reduce_sum(
        tf.where(frames.options == BLANK, tf.exp(frames.scores + tuning.blank_penalty), 0.0), 1
    )
    return tf.minimum(frames.scores[:, 0] - tf.math.log(tf.maximum(1 - blank, 1e-30)), 0.0)


def _searched(
    search: BeamSearch,
    tuning: Tuning,
    frames: Frames,
    doubtful: tf.Tensor,
    texts: tf.Tensor,
    shares: tf.Tensor,
    starts: tf.Tensor,
    lengths: tf.Tensor,
) -> tuple[tf.Tensor, tf.Tensor]:
    rows = indices(doubtful & (lengths <= tuning.most_searched_frames))
    found, probabilities = search.best(frames.options, frames.scores, *pick((starts, lengths), rows))
    rows, found, probabilities = pick((rows[:, None], found, probabilities), indices(found != ""))
    return tf.tensor_scatter_nd_update(texts, rows, found), tf.tensor_scatter_nd_update(
        shares, rows, probabilities
    )


def _nearest_boxes(strips: Strips, strip: tf.Tensor, x: tf.Tensor) -> tf.Tensor:
    def laid_out(number: tf.Tensor, place: tf.Tensor) -> tf.Tensor:
        return tf.cast(number, tf.float64) * _STRIP_SPAN + tf.cast(place, tf.float64)

    borders = (
        laid_out(strips.strip, strips.boxes[:, 2])[:-1] + laid_out(strips.strip, strips.boxes[:, 0])[1:]
    ) / 2
    return tf.searchsorted(tf.concat([borders, [float("inf")]], 0), laid_out(strip, x))


def _space_bias(
    frames: Frames, strips: Strips, box: tf.Tensor, x: tf.Tensor, pitch: tf.Tensor, tuning: Tuning
) -> tf.Tensor:
    """Against spaces inside the detector's boxes, and for one in each gap between them."""
    left, right = tf.gather(strips.boxes[:, 0], box), tf.gather(strips.boxes[:, 2], box)
    first = changes(strips.strip)
    last = tf.concat([first[1:], first[:1]], 0)
    before = (x < left + 1.5 * pitch) & ~tf.gather(first, box)
    after = (x > right - 1.5 * pitch) & ~tf.gather(last, box)
    in_gap, gap = before | after, tf.where(after, box + 1, box)
    likeliest = is_best(tf.where(in_gap, frames.space_log_prob, -1e10), gap, count(first))
    return tf.where(in_gap, tf.where(likeliest, tuning.space_in_gap_bonus, 0.0), -tuning.space_in_box_penalty)
