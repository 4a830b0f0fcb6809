"""Small tensor helpers that the stages share."""

import math
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import tensorflow as tf

from ocr_tf.geometry import quad_sizes

IMAGE = tf.TensorSpec([None, None, 3], tf.uint8)
QUADS = tf.TensorSpec([None, 4, 2])
UNROLLED = 4
"""Steps in each round of a long loop, as going round takes about as many operations as a step."""
_SAME_NAMES = "argmax argmin bincount count_nonzero ceil cumsum floor log maximum minimum multiply sqrt"
xp = SimpleNamespace(
    **{name: getattr(tf.math, name) for name in _SAME_NAMES.split()},
    **{
        name: getattr(tf, name)
        for name in ("linalg", "pad", "roll", "searchsorted", "size", "sort", "stack", "where", "zeros_like")
    },
    **{name: getattr(tf, f"reduce_{name}") for name in ("all", "max", "mean", "min", "sum")},
    take=tf.gather,
    arange=tf.range,
    flatnonzero=lambda mask: indices(mask),
    clip=lambda values, low, high: tf.minimum(tf.maximum(values, low), high),
    hypot=lambda x, y: tf.sqrt(x * x + y * y),
    log2=lambda values: tf.math.log(values) / math.log(2),
)
"""TensorFlow under NumPy's names, for the functions that serve both."""


def traced(function: Callable[..., Any], *inputs: tf.TensorSpec) -> Any:
    """As a function of the graph that is called, and never copied into its caller."""
    attributes = {"_noinline": True}
    return tf.function(function, autograph=False, experimental_attributes=attributes).get_concrete_function(
        *inputs
    )


def stored_once(function: Callable[..., Any], *inputs: tf.TensorSpec) -> Callable[..., Any]:
    """Traced at the first call. Each further one would otherwise add a copy, to be loaded at every start."""
    shared = cache(lambda: traced(function, *inputs))
    return lambda *arguments: shared()(*arguments)


def loop(condition: Callable[..., tf.Tensor], body: Callable[..., Any], *state: Any) -> Any:
    """A `tf.while_loop` whose tensors may change in their first dimension."""
    invariants = tf.nest.map_structure(
        lambda x: tf.TensorShape([None, *x.shape[1:]] if x.shape.rank else []), state
    )
    return tf.while_loop(condition, body, state, shape_invariants=invariants, parallel_iterations=1)


def settled(step: Callable[[tf.Tensor], tf.Tensor], values: tf.Tensor) -> tf.Tensor:
    """Repeats `step` until it changes nothing."""
    return loop(
        lambda old, new: tf.reduce_any(old != new),
        lambda _, new: (newer := step(new), step(newer)),
        values,
        step(values),
    )[1]


def count(rows: tf.Tensor) -> tf.Tensor:
    return tf.shape(rows)[0]


def indices(mask: tf.Tensor) -> tf.Tensor:
    return tf.cast(tf.where(mask)[:, 0], tf.int32)


def pick(structure: Any, chosen: tf.Tensor) -> Any:
    """The same rows of every tensor in `structure`."""
    return tf.nest.map_structure(lambda rows: tf.gather(rows, chosen), structure)


def joined(first: Any, second: Any) -> Any:
    """The rows of two like structures."""
    return tf.nest.map_structure(lambda *parts: tf.concat(parts, 0), first, second)


def argsort(values: tf.Tensor) -> tf.Tensor:
    """Ascending and stable, in a tenth of the operations that `tf.argsort` takes for integers."""
    return tf.math.top_k(-values, tf.size(values)).indices


def changes(values: tf.Tensor) -> tf.Tensor:
    """Where a run of equal values begins."""
    return values != tf.concat([values[:1] - 1, values[:-1]], 0)


def run_numbers(starts: tf.Tensor) -> tf.Tensor:
    return tf.cumsum(tf.cast(starts, tf.int32)) - 1


def spans(lengths: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """For each item of runs of these lengths: the number of its run, and its place in that."""
    ends, items = tf.cumsum(lengths), tf.range(tf.reduce_sum(lengths))
    run = tf.squeeze(tf.raw_ops.UpperBound(sorted_inputs=ends[None], values=items[None]), 0)
    return run, items - tf.gather(ends - lengths, run)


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
    return quad_sizes(quads, xp)


def axes_along(vectors: tf.Tensor) -> tf.Tensor:
    """[rows, 2, 2]: each vector at unit length, then the same turned clockwise."""
    right = tf.math.l2_normalize(vectors, axis=1)
    return tf.stack([right, tf.reverse(right, [1]) * [-1.0, 1.0]], axis=1)


def from_axes(points: tf.Tensor, axes: tf.Tensor) -> tf.Tensor:
    """`points @ axes` for [rows, points, 2]. For a true product, oneDNN compiles a kernel for each shape."""
    x, y = tf.split(points, 2, 2)
    along, across = tf.split(axes, 2, 1)
    return x * along + y * across


def onto_axes(points: tf.Tensor, axes: tf.Tensor) -> tf.Tensor:
    """The way back."""
    return from_axes(points, axes * [[1.0, -1.0], [-1.0, 1.0]])


def box_quads(boxes: tf.Tensor) -> tf.Tensor:
    return tf.gather(boxes, [[0, 1], [2, 1], [2, 3], [0, 3]], axis=1)


def enclosing(boxes: tf.Tensor, groups: tf.Tensor) -> tf.Tensor:
    """The box around each group of boxes; `groups` ascends."""
    return tf.concat(
        [tf.math.segment_min(boxes[:, :2], groups), tf.math.segment_max(boxes[:, 2:], groups)], 1
    )


def near_pairs(quads: tf.Tensor, others: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """The numbers of each of `quads` and each of `others` whose upright bounding boxes meet."""
    low, high = tf.reduce_min(quads, 1)[:, None], tf.reduce_max(quads, 1)[:, None]
    other_low, other_high = tf.reduce_min(others, 1), tf.reduce_max(others, 1)
    meet = [(low[..., k] <= other_high[:, k]) & (high[..., k] >= other_low[:, k]) for k in (0, 1)]
    return tf.unstack(tf.cast(tf.where(meet[0] & meet[1]), tf.int32), 2, axis=1)


def cross(a: tf.Tensor, b: tf.Tensor) -> tf.Tensor:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def covered_shares(boxes: tf.Tensor, quads: tf.Tensor) -> tf.Tensor:
    """Of each box. Where the box is the unit square, the quad's outline is clipped to it and measured."""
    along, across = (side[:, None] for side in sides(boxes))
    offsets = quads - boxes[:, :1]
    corners = tf.stack([cross(offsets, across), cross(along, offsets)], 2)
    corners = tf.math.divide_no_nan(corners, cross(along, across)[..., None])
    edges = tf.roll(corners, -1, 1) - corners
    crossings = [tf.math.divide_no_nan(border - corners, edges) for border in (0.0, 1.0)]
    bends = tf.sort(tf.clip_by_value(tf.concat([0 * edges[..., :1], *crossings], 2), 0, 1))
    outline = tf.clip_by_value(corners[:, :, None] + bends[..., None] * edges[:, :, None], 0, 1)
    outline = tf.reshape(outline, [-1, 20, 2])
    return tf.abs(tf.reduce_sum(cross(outline, tf.roll(outline, -1, 1)), 1)) / 2


def image_size(image: tf.Tensor) -> tf.Tensor:
    """Width and height."""
    return tf.gather(tf.shape(image), [1, 0])
