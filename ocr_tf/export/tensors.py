"""Small tensor helpers that the stages share."""

from collections.abc import Callable
from typing import Any

import tensorflow as tf


def loop(condition: Callable[..., tf.Tensor], body: Callable[..., Any], *state: Any) -> Any:
    """A `tf.while_loop` whose tensors may change in their first dimension."""
    invariants = tf.nest.map_structure(
        lambda x: tf.TensorShape([None, *x.shape[1:]] if x.shape.rank else []), state
    )
    return tf.while_loop(condition, body, state, shape_invariants=invariants, parallel_iterations=1)


def count(rows: tf.Tensor) -> tf.Tensor:
    return tf.shape(rows)[0]


def indices(mask: tf.Tensor) -> tf.Tensor:
    return tf.cast(tf.where(mask)[:, 0], tf.int32)


def pick(structure: Any, chosen: tf.Tensor) -> Any:
    """The same rows of every tensor in `structure`."""
    return tf.nest.map_structure(lambda rows: tf.gather(rows, chosen), structure)


def changes(values: tf.Tensor) -> tf.Tensor:
    """Where a run of equal values begins."""
    return values != tf.concat([values[:1] - 1, values[:-1]], 0)


def run_numbers(starts: tf.Tensor) -> tf.Tensor:
    return tf.cumsum(tf.cast(starts, tf.int32)) - 1


def is_best(merits: tf.Tensor, groups: tf.Tensor, group_count: tf.Tensor) -> tf.Tensor:
    """Marks one row of the highest merit in each group."""
    top = merits >= tf.gather(tf.math.unsorted_segment_max(merits, groups, group_count), groups)
    rows = tf.where(top, tf.range(count(merits)), count(merits))
    return tf.range(count(merits)) == tf.gather(
        tf.math.unsorted_segment_min(rows, groups, group_count), groups
    )


def sides(quads: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """The vectors along and across each quad."""
    a, b, c, d = tf.unstack(quads, 4, axis=1)
    return (b - a + c - d) / 2, (d - a + c - b) / 2


def sizes(quads: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    along, across = sides(quads)
    return tf.norm(along, axis=1), tf.norm(across, axis=1)


def axes_along(vectors: tf.Tensor) -> tf.Tensor:
    """[rows, 2, 2]: each vector at unit length, then the same turned clockwise."""
    right = tf.math.l2_normalize(vectors, axis=1)
    return tf.stack([right, tf.reverse(right, [1]) * [-1.0, 1.0]], axis=1)


def box_quads(boxes: tf.Tensor) -> tf.Tensor:
    return tf.gather(boxes, [[0, 1], [2, 1], [2, 3], [0, 3]], axis=1)


def enclosing(boxes: tf.Tensor, groups: tf.Tensor) -> tf.Tensor:
    """The box around each group of boxes; `groups` ascends."""
    return tf.concat(
        [tf.math.segment_min(boxes[:, :2], groups), tf.math.segment_max(boxes[:, 2:], groups)], 1
    )


def near_pairs(quads: tf.Tensor, reach: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """Ordered pairs whose upright bounding boxes meet when the first grows by its `reach`."""
    low, high = tf.reduce_min(quads, 1), tf.reduce_max(quads, 1)
    grown_low, grown_high = low - reach[:, None], high + reach[:, None]
    meet = [(grown_low[:, None, k] <= high[:, k]) & (grown_high[:, None, k] >= low[:, k]) for k in (0, 1)]
    pairs = tf.cast(tf.where(meet[0] & meet[1]), tf.int32)
    return pairs[:, 0], pairs[:, 1]


def image_size(image: tf.Tensor) -> tf.Tensor:
    """Width and height."""
    return tf.gather(tf.shape(image), [1, 0])
