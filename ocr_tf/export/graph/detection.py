"""Detecting words: the scales to look at, from the detector's cells to boxes, and NMS."""

import math
from collections.abc import Callable

import tensorflow as tf

from ocr_tf.export.graph import tensors
from ocr_tf.export.graph.page import scaled_and_padded
from ocr_tf.export.graph.tensors import argsort, axes_along, count, indices, loop, pick, xp
from ocr_tf.models.folder import DetectorSpec
from ocr_tf.pipeline.detection import (
    JOINING_ROUNDS,
    WORTHWHILE_ZOOM,
    ample_scale,
    first_scale,
    lengthened,
    overhangs,
    rank,
    swallowed,
    text_heights,
    wanted_scale,
)
from ocr_tf.pipeline.tuning import Tuning
from yolo_text import anchors, decoding, grid
from yolo_text.decoding import CORNER_SIDES, CORNER_SIGNS, Detections

MAX_WORDS = 10_000
"""Boxes are compared in all pairs, which takes a byte for each."""
_MAX_PIXELS = 10_000_000
"""The graph does not tile, so this bounds its memory."""


def detect(
    network: Callable, spec: DetectorSpec, tuning: Tuning, image: tf.Tensor
) -> tuple[Detections, tf.Tensor]:
    """The words, and whether there were too many to give any."""
    size = tf.cast(tf.shape(image)[:2], tf.float32)
    closest = tf.minimum(tuning.max_scale, tf.sqrt(_MAX_PIXELS / tf.reduce_prod(size)))

    def look(scale: tf.Tensor) -> Detections:
        shape = tf.maximum(tf.cast(tf.round(size * scale), tf.int32), 1)
        rows, columns = tf.unstack(-(-shape // grid.STRIDE))
        cells = network(scaled_and_padded(image, shape)[None])[0, :rows, :columns]
        words = decode_cells(cells, spec.cell_threshold)
        words = pick(words, indices(words.scores >= spec.word_threshold))
        return words._replace(quads=words.quads * tf.reverse(size / tf.cast(shape, tf.float32), [0]))

    def look_again(
        before: tf.Tensor, scale: tf.Tensor, _: Detections
    ) -> tuple[tf.Tensor, tf.Tensor, Detections]:
        words = look(scale)

        def wanted() -> tf.Tensor:
            enough = ample_scale(words, tuning, xp)
            is_too_close = (before == 0) & (WORTHWHILE_ZOOM * enough < scale)
            return tf.where(is_too_close, enough, tf.minimum(wanted_scale(words, scale, tuning, xp), closest))

        return scale, tf.cond(count(words.scores) > 0, wanted, lambda: scale), words

    def is_worthwhile(scale: tf.Tensor, wanted: tf.Tensor, _: Detections) -> tf.Tensor:
        return tf.maximum(scale, wanted) > WORTHWHILE_ZOOM * tf.minimum(scale, wanted)

    first = tf.minimum(first_scale(size[0], size[1], tuning, xp), closest)
    start = tf.constant(0.0), first, Detections(tf.zeros([0, 4, 2]), tf.zeros([0]), tf.zeros([0, 4]))
    scale, _, near = loop(is_worthwhile, look_again, *start)
    near = tf.cond(count(near.scores) > MAX_WORDS, lambda: near, lambda: _with_parts_joined(near, tuning))

    def step_back(scale: tf.Tensor, found: Detections, ranks: tf.Tensor) -> tuple:
        words = look(further := scale / tuning.step_back)
        words = pick(words, indices(text_heights(words, xp) * scale > tuning.step_back_text))
        words = pick(words, indices(swallowed(words, near, xp) <= tuning.most_swallowed))
        return further, *tensors.joined((found, ranks), (words, rank(words, further, tuning, xp)))

    def has_room(scale: tf.Tensor, _: Detections, ranks: tf.Tensor) -> tf.Tensor:
        return (tf.reduce_min(size) * scale > tuning.large_text) & (count(ranks) <= MAX_WORDS)

    _, words, ranks = loop(has_room, step_back, scale, near, rank(near, scale, tuning, xp))
    too_many = count(ranks) > MAX_WORDS
    words, ranks = pick((words, ranks), tf.range(tf.where(too_many, 0, count(ranks))))
    return pick(words, suppress(words.quads, ranks, tuning.max_overlap)), too_many


def _with_parts_joined(words: Detections, tuning: Tuning) -> Detections:
    def join(rounds: tf.Tensor, words: Detections) -> tuple[tf.Tensor, Detections]:
        own, other = tensors.near_pairs(words.quads, words.quads)
        beyond = overhangs(pick(words, own), pick(words, other), tuning, xp)
        return rounds - 1, lengthened(
            words, tf.math.unsorted_segment_max(beyond, own, count(words.scores)), xp
        )

    return loop(lambda rounds, _: rounds > 0, join, tf.constant(JOINING_ROUNDS), words)[1]


def detect_anchored(network: Callable, spec: DetectorSpec, image: tf.Tensor) -> tuple[Detections, tf.Tensor]:
    """With Tiny or Full YOLO, whose coarse grid never holds too many."""
    side, per_cell = anchors.SIZE // anchors.CELL, len(spec.anchors)
    square = tf.image.resize(image, [anchors.SIZE] * 2, "area")
    cells = tf.reshape(network(square[None]), [side * side * per_cell, -1])
    places = [(column, row) for row in range(side) for column in range(side) for _ in spec.anchors]
    centres = tf.constant(places, tf.float32) + tf.sigmoid(cells[:, anchors.CENTRE])
    ratios = tf.exp(tf.minimum(cells[:, anchors.EXTENT], anchors.MAX_LOG_RATIO))
    reach = tf.constant(spec.anchors * side * side, tf.float32) * ratios / 2
    boxes = tf.concat([centres - reach, centres + reach], 1) / side

    classes = tf.nn.softmax(cells[:, anchors.CLASSES])
    scores = tf.sigmoid(cells[:, anchors.CONFIDENCE]) * tf.reduce_max(classes, 1)
    # Moving each class far from the others keeps it from suppressing them.
    apart = boxes + 100 * tf.cast(tf.argmax(classes, 1), tf.float32)[:, None]
    kept = tf.image.non_max_suppression(apart, scores, len(places), anchors.MAX_IOU, spec.word_threshold)
    quads = tensors.box_quads(boxes) * tf.cast(tensors.image_size(image), tf.float32)
    return pick(Detections(quads, scores, tf.one_hot([0] * len(places), 4)), kept), tf.constant(False)


def decode_cells(cells: tf.Tensor, threshold: float) -> Detections:
    places = tf.cast(tf.where(cells[..., grid.SCORE] > math.log(threshold / (1 - threshold))), tf.int32)
    chosen = tf.gather_nd(cells, places)
    scores = tf.sigmoid(chosen[:, grid.SCORE])
    distances = grid.SIDE_UNIT * tf.exp(tf.minimum(chosen[:, grid.SIDES], 6))
    found, words = tf.unique(_group_cells(places, distances, tf.shape(cells)[:2]))

    offsets = tf.gather(distances, CORNER_SIDES, axis=1) * CORNER_SIGNS
    angles = chosen[:, grid.ANGLE]
    axes = axes_along(tf.stack([tf.cos(angles), tf.sin(angles)], 1))
    centres = (tf.cast(tf.reverse(places, [1]), tf.float32) + 0.5) * grid.STRIDE
    corners = centres[:, None] + tensors.from_axes(offsets, axes)

    def mean(values: tf.Tensor) -> tf.Tensor:
        return tf.math.unsorted_segment_mean(values, words, count(found))

    heights = tf.reduce_min(distances[:, :2] + distances[:, 2:], 1)
    angle, height = pick((mean(angles), mean(heights)), words)
    word_axes = axes_along(tf.stack([tf.cos(angle), tf.sin(angle)], 1))
    position = tensors.onto_axes(centres[:, None], word_axes)[:, 0]
    inward = tf.concat([position, -position], 1)
    outermost = tf.gather(tf.math.unsorted_segment_min(inward, words, count(found)), words)
    depths = inward - outermost + decoding.CORE_INSET * height[:, None] + grid.STRIDE
    remoteness = tf.reduce_sum(tf.gather(depths, CORNER_SIDES, axis=1) ** 2, 2, keepdims=True)
    trust = scores[:, None, None] / remoteness**decoding.NEARNESS_POWER
    quads = decoding.squared(mean(corners * trust) / mean(trust), xp)
    return Detections(quads, mean(scores), mean(tf.nn.softmax(chosen[:, grid.TURNS])))


def suppress(quads: tf.Tensor, ranks: tf.Tensor, max_overlap: float) -> tf.Tensor:
    """The indices to keep. Overlap is the share of the smaller box that the other covers."""
    order = tf.math.invert_permutation(argsort(-ranks))
    winner, loser = tensors.near_pairs(quads, quads)
    winner, loser = pick((winner, loser), indices(tf.gather(order, winner) < tf.gather(order, loser)))
    areas = tensors.cross(*tensors.sides(quads))
    small = tf.where(tf.gather(areas, winner) < tf.gather(areas, loser), winner, loser)
    overlaps = tensors.covered_shares(tf.gather(quads, small), tf.gather(quads, winner + loser - small))
    winner, loser = pick((winner, loser), indices(overlaps > max_overlap))

    def unbeaten(kept: tf.Tensor) -> tf.Tensor:
        return 1 - tf.sign(tf.math.unsorted_segment_sum(tf.gather(kept, winner), loser, count(quads)))

    return indices(tensors.settled(unbeaten, tf.ones_like(order)))


def _group_cells(places: tf.Tensor, distances: tf.Tensor, shape: tf.Tensor) -> tf.Tensor:
    """Connected components: each cell takes its linked neighbours' lowest label, until none changes."""
    own = tf.range(count(places))
    numbers = tf.scatter_nd(places + 1, own + 1, shape + 2) - 1
    neighbours = []
    for side, step in enumerate(((0, -1), (-1, 0), (0, 1), (1, 0))):
        other = tf.gather_nd(numbers, places + 1 + step)
        facing = tf.gather(distances[:, (side + 2) % 4], tf.maximum(other, 0))
        linked = (other >= 0) & (tf.minimum(distances[:, side], facing) > decoding.LINK_REACH)
        neighbours.append(tf.where(linked, other, own))
    links = tf.stack([own, *neighbours])

    def spread(labels: tf.Tensor) -> tf.Tensor:
        lowest = tf.reduce_min(tf.gather(labels, links), 0)
        return tf.gather(lowest, lowest)  # Following the label's own label doubles the reach each round.

    return tensors.settled(spread, own)
