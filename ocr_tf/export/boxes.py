"""From the detector's cells to word boxes, and NMS."""

import math
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from ocr_tf.export.tensors import axes_along, count, indices, loop, near_pairs, pick, sides, sizes
from yolo_text import grid
from yolo_text.decoding import CORE_INSET, CORNER_SIDES, CORNER_SIGNS, LINK_REACH, NEARNESS_POWER

_PROBES = np.stack(np.meshgrid(np.arange(-9, 10, 2) / 20, np.arange(-4, 5, 2) / 10), -1).reshape(-1, 2)
"""Points spread evenly over a box, in shares of its sides from its centre."""


class Words(NamedTuple):
    quads: tf.Tensor
    scores: tf.Tensor
    turns: tf.Tensor


def decode_cells(cells: tf.Tensor, threshold: float) -> Words:
    places = tf.cast(tf.where(cells[..., grid.SCORE] > math.log(threshold / (1 - threshold))), tf.int32)
    chosen = tf.gather_nd(cells, places)
    scores = tf.sigmoid(chosen[:, grid.SCORE])
    distances = grid.SIDE_UNIT * tf.exp(tf.minimum(chosen[:, grid.SIDES], 6))
    found, words = tf.unique(_group_cells(places, distances, tf.shape(cells)[:2]))

    offsets = tf.gather(distances, CORNER_SIDES, axis=1) * CORNER_SIGNS
    angles = chosen[:, grid.ANGLE]
    axes = axes_along(tf.stack([tf.cos(angles), tf.sin(angles)], 1))
    centres = (tf.cast(tf.reverse(places, [1]), tf.float32) + 0.5) * grid.STRIDE
    corners = centres[:, None] + offsets @ axes

    def mean(values: tf.Tensor) -> tf.Tensor:
        return tf.math.unsorted_segment_mean(values, words, count(found))

    heights = tf.reduce_min(distances[:, :2] + distances[:, 2:], 1)
    angle, height = pick((mean(angles), mean(heights)), words)
    position = tf.linalg.matvec(axes_along(tf.stack([tf.cos(angle), tf.sin(angle)], 1)), centres)
    inward = tf.concat([position, -position], 1)
    outermost = tf.gather(tf.math.unsorted_segment_min(inward, words, count(found)), words)
    depths = inward - outermost + CORE_INSET * height[:, None] + grid.STRIDE
    remoteness = tf.reduce_sum(tf.gather(depths, CORNER_SIDES, axis=1) ** 2, 2, keepdims=True)
    trust = scores[:, None, None] / remoteness**NEARNESS_POWER
    quads = _squared(mean(corners * trust) / mean(trust))
    return Words(quads, mean(scores), mean(tf.nn.softmax(chosen[:, grid.TURNS])))


def suppress(quads: tf.Tensor, ranks: tf.Tensor, max_overlap: float) -> tf.Tensor:
    """The indices to keep. With no polygon operations in TensorFlow, overlap is measured at probe points."""
    order = tf.argsort(tf.argsort(-ranks, stable=True))
    winner, loser = near_pairs(quads, tf.zeros_like(ranks))
    winner, loser = pick((winner, loser), indices(tf.gather(order, winner) < tf.gather(order, loser)))
    areas = tf.multiply(*sizes(quads))
    swap = tf.gather(areas, winner) < tf.gather(areas, loser)
    small, large = (
        tf.gather(quads, tf.where(swap, winner, loser)),
        tf.gather(quads, tf.where(swap, loser, winner)),
    )

    probes = _PROBES.astype(np.float32) @ tf.stack(sides(small), 1) + tf.reduce_mean(
        small - large, 1, keepdims=True
    )
    edges = tf.stack(sides(large), 1)
    inside = tf.abs(tf.matmul(probes, edges, transpose_b=True)) <= tf.reduce_sum(edges**2, 2)[:, None] / 2
    overlap = tf.reduce_mean(tf.cast(tf.reduce_all(inside, 2), tf.float32), 1)
    winner, loser = pick((winner, loser), indices(overlap > max_overlap))

    def settle(kept: tf.Tensor, _: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        now = (
            tf.math.unsorted_segment_sum(tf.cast(tf.gather(kept, winner), tf.int32), loser, count(quads)) == 0
        )
        return now, tf.reduce_any(now != kept)

    return indices(
        loop(lambda _, changed: changed, settle, tf.ones_like(ranks, tf.bool), tf.constant(True))[0]
    )


def _group_cells(places: tf.Tensor, distances: tf.Tensor, shape: tf.Tensor) -> tf.Tensor:
    """Connected components: each cell takes its linked neighbours' lowest label, until none changes."""
    own = tf.range(count(places))
    numbers = tf.scatter_nd(places + 1, own + 1, shape + 2) - 1
    neighbours = []
    for side, step in enumerate(((0, -1), (-1, 0), (0, 1), (1, 0))):
        other = tf.gather_nd(numbers, places + 1 + step)
        facing = tf.gather(distances[:, (side + 2) % 4], tf.maximum(other, 0))
        linked = (other >= 0) & (tf.minimum(distances[:, side], facing) > LINK_REACH)
        neighbours.append(tf.where(linked, other, own))
    links = tf.stack([own, *neighbours])

    def spread(labels: tf.Tensor, _: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        lowest = tf.reduce_min(tf.gather(labels, links), 0)
        lowest = tf.gather(lowest, lowest)  # Following the label's own label doubles the reach each round.
        return lowest, tf.reduce_any(lowest != labels)

    return loop(lambda _, changed: changed, spread, own, tf.constant(True))[0]


def _squared(quads: tf.Tensor) -> tf.Tensor:
    (along, across), (width, height) = sides(quads), sizes(quads)
    axes = axes_along(along * width[:, None] + tf.reverse(across, [1]) * [1.0, -1.0] * height[:, None])
    halves = axes * tf.reduce_sum(tf.stack([along, across], 1) * axes, 2, keepdims=True) / 2
    return tf.reduce_mean(quads, 1, keepdims=True) + CORNER_SIGNS @ halves
