"""Chaining word boxes into lines, from top to bottom, and cutting the lines into strips."""

from collections.abc import Callable
from typing import NamedTuple

import tensorflow as tf

from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.detection import MAX_WORDS
from ocr_tf.export.graph.tensors import (
    argsort,
    axes_along,
    count,
    indices,
    is_best,
    pick,
    run_numbers,
    sides,
    sizes,
    xp,
)
from ocr_tf.pipeline.lines import LONGEST_PIECE, cut_merits, judge_links, reaches
from ocr_tf.pipeline.tuning import Tuning


class Strips(NamedTuple):
    """One row for each word, in reading order, except for `axes`, which has one for each strip."""

    strip: tf.Tensor
    line: tf.Tensor
    scores: tf.Tensor
    boxes: tf.Tensor
    axes: tf.Tensor

    @property
    def bounds(self) -> tf.Tensor:
        return tensors.enclosing(self.boxes, self.strip)


def chain_lines(quads: tf.Tensor, tuning: Tuning) -> tuple[tf.Tensor, tf.Tensor]:
    """The numbers of at least one word in reading order, and the line of each of these."""
    before = _predecessors(quads, tuning)
    own = tf.range(count(before))
    # Text around a seal links up into a ring, which is opened at its lowest number.
    farthest, lowest = _traced_back(before, own, tf.minimum)
    before = tf.where((tf.gather(before, farthest) != farthest) & (lowest == own), own, before)
    first, place = _traced_back(before, tf.cast(before != own, tf.int64), tf.add)
    line_rank = tf.gather(_ranks_on_page(quads), first)
    order = argsort(tf.cast(line_rank, tf.int64) * 2**32 + place)
    return order, run_numbers(tensors.changes(tf.gather(line_rank, order)))


def cut_strips(quads: tf.Tensor, scores: tf.Tensor, lines: tf.Tensor, tuning: Tuning) -> Strips:
    """Of words in reading order."""
    starts = tensors.settled(lambda starts: starts | _cuts(quads, starts, tuning), tensors.changes(lines))
    strip = run_numbers(starts)
    return Strips(strip, lines, scores, *_on_own_axes(quads, strip, tuning))


def line_pieces(image: tf.Tensor) -> tf.Tensor:
    """An image of a line as boxes that are short enough to read, cut where the paper is plainest."""
    width, height = tf.unstack(tensors.image_size(image), 2)
    longest = LONGEST_PIECE * height

    def add_cut(cuts: tf.Tensor) -> tuple[tf.Tensor]:
        start, reach = cuts[-1] + longest // 2, height // 2
        part = tf.cast(image[:, start - reach : start + longest // 4 + reach], tf.float32)
        ink = tf.reduce_sum(tf.reduce_max(part, 0) - tf.reduce_min(part, 0), 1)
        bell = tf.exp(-tf.square(tf.linspace(-4.0, 4.0, 2 * reach + 1)) / 2)
        blurred = tf.nn.conv1d(ink[None, :, None], bell[:, None, None], 1, "VALID")[0, :, 0]
        return (tf.concat([cuts, [start + tf.argmin(blurred, output_type=tf.int32)]], 0),)

    (cuts,) = tensors.loop(lambda cuts: width - cuts[-1] > longest, add_cut, tf.zeros([1], tf.int32))
    rights, tops = tf.concat([cuts[1:], [width]], 0), tf.zeros_like(cuts)
    return tf.cast(tf.stack([cuts, tops, rights, tops + height], 1), tf.float32)


def lone_strips(quads: tf.Tensor) -> Strips:
    own, axes = tf.range(count(quads)), axes_along(sides(quads)[0])
    return Strips(own, own, tf.ones_like(own, tf.float32), _boxes_along(quads, axes), axes)


def _on_own_axes(quads: tf.Tensor, strip: tf.Tensor, tuning: Tuning) -> tuple[tf.Tensor, tf.Tensor]:
    axes = axes_along(tf.math.segment_sum(sides(quads)[0], strip))
    ridge = tuning.tilt_weight * tf.math.segment_max(sizes(quads)[1], strip) ** 3
    boxes = _boxes_along(quads, tf.gather(axes, strip))
    steeper = axes_along(axes[:, 0] + _slope_of_middles(boxes, strip, ridge)[:, None] * axes[:, 1])
    others = _boxes_along(quads, tf.gather(steeper, strip))
    turns = (_heights(others, strip) < tuning.slimmer_strip * _heights(boxes, strip))[:, None]
    return tf.where(tf.gather(turns, strip), others, boxes), tf.where(turns[:, None], steeper, axes)


def _heights(boxes: tf.Tensor, strip: tf.Tensor) -> tf.Tensor:
    return tf.math.segment_max(boxes[:, 3], strip) - tf.math.segment_min(boxes[:, 1], strip)


def _slope_of_middles(boxes: tf.Tensor, strip: tf.Tensor, ridge: tf.Tensor) -> tf.Tensor:
    lengths, middles = boxes[:, 2:3] - boxes[:, :1], (boxes[:, :2] + boxes[:, 2:]) / 2
    means = tf.math.segment_sum(lengths * middles, strip) / (tf.math.segment_sum(lengths, strip) + 1e-9)
    offsets = middles - tf.gather(means, strip)
    spread, rise = tf.unstack(tf.math.segment_sum(lengths * offsets[:, :1] * offsets, strip), 2, axis=1)
    return rise / (spread + ridge + 1e-9)


def _boxes_along(quads: tf.Tensor, axes: tf.Tensor) -> tf.Tensor:
    projected = tensors.onto_axes(quads, axes)
    return tf.concat([tf.reduce_min(projected, 1), tf.reduce_max(projected, 1)], 1)


def _predecessors(quads: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    """Each word's neighbour to the left, or else the word itself. The nearest pairs are linked first."""
    reach, words = reaches(quads, tuning, xp), count(quads)
    left, right = tensors.near_pairs(reach, quads)
    fits, distances = judge_links(quads, left, right, tuning, xp)
    left, right, _ = pairs = pick((left, right, -distances), indices(fits))
    reached = tensors.covered_shares(tf.gather(quads, right), tf.gather(reach, left)) > 1e-5

    def link(before: tf.Tensor, pairs: tuple) -> tuple[tf.Tensor, tuple]:
        left, right, nearness = pairs
        mutual = is_best(nearness, left, words) & is_best(nearness, right, words)
        taken = (tf.gather(tf.math.bincount(end, tf.cast(mutual, tf.int32)), end) for end in (left, right))
        linked_left, linked_right = pick((left, right), indices(mutual))
        before = tf.tensor_scatter_nd_update(before, linked_right[:, None], linked_left)
        return before, pick(pairs, indices(tf.add(*taken) == 0))

    return tensors.loop(
        lambda _, pairs: count(pairs[0]) > 0, link, tf.range(words), pick(pairs, indices(reached))
    )[0]


def _traced_back(before: tf.Tensor, values: tf.Tensor, combine: Callable) -> tuple[tf.Tensor, tf.Tensor]:
    """Each word's farthest predecessor, and the `values` combined on the way, by doubling."""
    for _ in range(MAX_WORDS.bit_length()):
        before, values = tf.gather(before, before), combine(values, tf.gather(values, before))
    return before, values


def _ranks_on_page(quads: tf.Tensor) -> tf.Tensor:
    """Row by row along the page's own slant, and from left to right in each row."""
    axes = axes_along(tf.reduce_sum(sides(quads)[0], 0, keepdims=True))
    x, y = tf.unstack(tensors.onto_axes(tf.reduce_mean(quads, 1)[None], axes)[0], 2, axis=1)
    downward = argsort(y)
    x, y, heights = pick((x, y, sizes(quads)[1]), downward)
    row = run_numbers(y - tf.concat([y[:1] - 1e6, y[:-1]], 0) > 0.4 * heights)
    order = tf.gather(downward, argsort(tf.cast(row, tf.float64) * 1e6 + tf.cast(x, tf.float64)))
    return tf.math.invert_permutation(order)


def _cuts(quads: tf.Tensor, starts: tf.Tensor, tuning: Tuning) -> tf.Tensor:
    """The word before which each bent or long strip is halved."""
    strip = run_numbers(starts)
    boxes, _ = _on_own_axes(quads, strip, tuning)
    left, top, right, bottom = tf.unstack(tf.gather(tensors.enclosing(boxes, strip), strip), 4, axis=1)
    tallest = tf.gather(tf.math.segment_max(sizes(quads)[1], strip), strip)
    gaps = boxes[:, 0] - tf.concat([boxes[:1, 2], boxes[:-1, 2]], 0)
    parted = (gaps >= -tuning.max_cut_overlap * tallest) | (tuning.strip_length == 0)
    bent = bottom - top >= tuning.max_strip_swell * tallest
    long = right - left >= tuning.strip_length * tallest
    merits = tf.where(starts, -1e9, cut_merits(boxes[:, 0], gaps, left, right, tallest, xp))
    return (bent | (long & parted)) & ~starts & is_best(merits, strip, count(strip))
