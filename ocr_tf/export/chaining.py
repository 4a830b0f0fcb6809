"""Chaining word boxes into lines, from top to bottom, and cutting the lines into strips."""

import math
from typing import NamedTuple

import tensorflow as tf

from ocr_tf.export.tensors import (
    axes_along,
    changes,
    count,
    enclosing,
    indices,
    is_best,
    loop,
    near_pairs,
    pick,
    run_numbers,
    sides,
    sizes,
)
from ocr_tf.pipeline.tuning import Tuning


class Strips(NamedTuple):
    """One row for each word, in reading order, except for `axes`, which has one for each strip."""

    strip: tf.Tensor
    line: tf.Tensor
    boxes: tf.Tensor
    scores: tf.Tensor
    axes: tf.Tensor


def make_strips(quads: tf.Tensor, scores: tf.Tensor, tuning: Tuning) -> Strips:
    first, place = _places_in_lines(_predecessors(quads, tuning))
    line_rank = tf.gather(_ranks_on_page(quads), first)
    order = tf.argsort(tf.cast(line_rank, tf.int64) * 2**32 + tf.cast(place, tf.int64))
    quads, scores, line_rank = pick((quads, scores, line_rank), order)

    def halve(starts: tf.Tensor, _: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        cuts = _cuts(quads, starts, tuning)
        return starts | cuts, tf.reduce_any(cuts)

    strip = run_numbers(loop(lambda _, changed: changed, halve, changes(line_rank), tf.constant(True))[0])
    axes, boxes = _on_own_axes(quads, strip)
    return Strips(strip, run_numbers(changes(line_rank)), boxes, scores, axes)


def _predecessors(quads: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    """Each word's neighbour to the left, where each is the other's nearest, or else the word itself."""
    along, heights = sides(quads)[0], sizes(quads)[1]
    left, right = near_pairs(quads, tuning.max_gap * tuning.max_height_ratio * heights)
    facts = along, tf.reduce_mean(quads, 1), tf.norm(along, axis=1), heights
    (along_a, centre_a, width_a, height_a), (along_b, centre_b, width_b, height_b) = (
        pick(facts, left),
        pick(facts, right),
    )

    ahead, aside = tf.unstack(tf.linalg.matvec(axes_along(along_a + along_b), centre_b - centre_a), 2, axis=1)
    gap, aside = ahead - (width_a + width_b) / 2, tf.abs(aside)
    low, high = tf.minimum(height_a, height_b), tf.maximum(height_a, height_b)
    usual = tf.sort(heights)[count(heights) * 3 // 4]
    understated = tf.clip_by_value(usual + tf.zeros_like(high), high, tuning.max_understatement * high)
    fitting = indices(
        (ahead > tf.maximum(width_a, width_b) / 2)
        & (gap < tuning.max_gap * tf.where(usual < tuning.max_height_ratio * high, understated, high))
        & ((low + high) / 2 - aside > tuning.min_shared_height * low)
        & (high < tuning.max_height_ratio * low)
        & (
            tf.reduce_sum(along_a * along_b, 1)
            > math.cos(math.radians(tuning.max_bend_degrees)) * width_a * width_b
        )
    )
    left, right, nearness = pick((left, right, -(gap + aside)), fitting)
    mutual = indices(is_best(nearness, left, count(quads)) & is_best(nearness, right, count(quads)))
    return tf.tensor_scatter_nd_update(
        tf.range(count(quads)), tf.gather(right, mutual)[:, None], tf.gather(left, mutual)
    )


def _places_in_lines(before: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """Each word's first word and distance from it, by doubling. The words of a ring end up on their own."""
    place = tf.cast(before != tf.range(count(before)), tf.int32)
    for _ in range(14):
        before, place = tf.gather(before, before), place + tf.gather(place, before)
    return before, place


def _ranks_on_page(quads: tf.Tensor) -> tf.Tensor:
    """Row by row along the page's own slant, and from left to right in each row."""
    axes = axes_along(tf.reduce_sum(sides(quads)[0], 0, keepdims=True))[0]
    x, y = tf.unstack(tf.matmul(tf.reduce_mean(quads, 1), axes, transpose_b=True), 2, axis=1)
    downward = tf.argsort(y)
    x, y, heights = pick((x, y, sizes(quads)[1]), downward)
    row = run_numbers(y - tf.concat([y[:1] - 1e6, y[:-1]], 0) > 0.4 * heights)
    order = tf.gather(downward, tf.argsort(tf.cast(row, tf.float64) * 1e6 + tf.cast(x, tf.float64)))
    return tf.math.invert_permutation(order)


def _on_own_axes(quads: tf.Tensor, strip: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    axes = axes_along(tf.math.segment_sum(sides(quads)[0], strip))
    projected = tf.matmul(quads, tf.gather(axes, strip), transpose_b=True)
    return axes, tf.concat([tf.reduce_min(projected, 1), tf.reduce_max(projected, 1)], 1)


def _cuts(quads: tf.Tensor, starts: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    """The word before which each bent or long strip is halved."""
    strip = run_numbers(starts)
    _, boxes = _on_own_axes(quads, strip)
    left, top, right, bottom = tf.unstack(tf.gather(enclosing(boxes, strip), strip), 4, axis=1)
    tallest = tf.gather(tf.math.segment_max(sizes(quads)[1], strip), strip)
    gaps = boxes[:, 0] - tf.concat([boxes[:1, 2], boxes[:-1, 2]], 0)
    parted = (gaps >= -tuning.max_cut_overlap * tallest) | (tuning.strip_length == 0)
    unfit = (bottom - top >= tuning.max_strip_swell * tallest) | (
        (right - left >= tuning.strip_length * tallest) & parted
    )
    merits = tf.minimum(gaps / tallest, 0.4) - tf.abs(boxes[:, 0] - (left + right) / 2) / (right - left)
    return unfit & ~starts & is_best(tf.where(starts, -1e9, merits), strip, count(strip))
