"""Line normalisation by the dictionary of shapes, as in `crnn.normalisation`."""

import math

import tensorflow as tf

from crnn import normalisation
from crnn.crops import HEIGHT
from crnn.normalisation import ShapeDictionary
from ocr_tf.export.graph.tensors import count, indices, pick, settled


def normalised(pixels: tf.Tensor, dictionary: ShapeDictionary, method: str) -> tf.Tensor:
    """From a float RGB line at `SOURCE_HEIGHT` to one at `HEIGHT`."""
    ink, width = _ink_of(pixels), tf.cast(tf.shape(pixels)[1], tf.float32)
    boxes, descriptions = _find_components(ink)
    usual = tf.one_hot(0, normalisation.DEGREES[method] + 1, normalisation.USUAL_BASELINE * ink.shape[0])
    curve, x_height = tf.cond(
        count(boxes) > 0,
        lambda: _measure(boxes, descriptions, dictionary, width, normalisation.DEGREES[method]),
        lambda: (usual, tf.constant(normalisation.USUAL_X_HEIGHT)),
    )
    step = x_height * normalisation.SOURCE_HEIGHT / normalisation.X_HEIGHT
    columns = tf.maximum(tf.round(width / step), normalisation.MIN_WIDTH)
    x = (tf.range(columns) + 0.5) * width / columns
    rows = (tf.range(float(HEIGHT))[:, None] + 0.5 - normalisation.BASELINE) * step
    y = tf.linalg.matvec(_basis(x, width, usual.shape[0]), curve) + rows - 0.5

    blank = tf.cast(~ink, tf.float32)[..., None]
    paper = tf.reduce_sum(pixels * blank, (0, 1)) / tf.maximum(tf.reduce_sum(blank), 1)
    stretched = tf.image.resize(pixels - paper, [ink.shape[0], tf.cast(columns, tf.int32)], "bicubic")
    shares = tf.nn.relu(1 - tf.abs(y[..., None] - tf.range(float(ink.shape[0]))))
    return tf.einsum("yxr,rxc->yxc", shares, stretched) + paper


def _ink_of(pixels: tf.Tensor) -> tf.Tensor:
    grey = tf.round(tf.image.rgb_to_grayscale(pixels)[..., 0])
    shares = tf.cast(tf.histogram_fixed_width(grey, [0.0, 256.0], 256), tf.float32) / tf.cast(
        tf.size(grey), tf.float32
    )
    below, moment = tf.cumsum(shares), tf.cumsum(shares * tf.range(256.0))
    separation = (moment[-1] * below - moment) ** 2 / tf.maximum(below * (1 - below), 1e-5)
    light = grey > tf.cast(tf.argmax(separation), tf.float32)
    return tf.math.logical_xor(
        light, tf.reduce_mean(tf.cast(tf.gather(light, [0, light.shape[0] - 1]), tf.float32)) > 0.5
    )


def _find_components(ink: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    mask = tf.cast(ink, tf.float32)
    numbers = tf.reshape(tf.range(tf.cast(tf.size(mask), tf.float32)) + 1, tf.shape(mask)) * mask

    def spread(labels: tf.Tensor) -> tf.Tensor:
        return tf.nn.max_pool2d(labels[None, ..., None], 3, 1, "SAME")[0, ..., 0] * mask

    labels = settled(spread, numbers)
    places = tf.where(ink)
    found, member, areas = tf.unique_with_counts(tf.gather_nd(labels, places))
    points = tf.cast(tf.reverse(places, [1]), tf.float32)
    corners = tf.math.unsorted_segment_min(points, member, count(found))
    sizes = tf.math.unsorted_segment_max(points, member, count(found)) + 1 - corners
    shares = (points + 0.5 - tf.gather(corners, member)) / tf.gather(sizes, member)
    waves = tf.cos(shares[..., None] * math.pi * tf.range(float(normalisation.FREQUENCIES)))
    products = tf.reshape(waves[:, 1, :, None] * waves[:, 0, None, :], [-1, normalisation.FREQUENCIES**2])
    aspects = normalisation.ASPECT_WEIGHT * tf.math.log(sizes[:, :1] / sizes[:, 1:])
    descriptions = tf.concat(
        [aspects, tf.math.unsorted_segment_mean(products, member, count(found))[:, 1:]], 1
    )
    return pick((tf.concat([corners, sizes], 1), descriptions), indices(areas >= normalisation.MIN_AREA))


def _measure(
    boxes: tf.Tensor, descriptions: tf.Tensor, dictionary: ShapeDictionary, width: tf.Tensor, degree: int
) -> tuple[tf.Tensor, tf.Tensor]:
    """The baseline's coefficients, and the x-height in heights of the line."""
    height, known = normalisation.SOURCE_HEIGHT, dictionary.shapes
    nearest = tf.argmax(2 * descriptions @ known.T - (known**2).sum(1), 1)
    densities = tf.gather(dictionary.densities.astype("float32"), nearest)
    left, top, across, down = tf.split(boxes, 4, axis=1)
    centres = (left + across / 2)[:, 0]

    def votes(line: int, y: tf.Tensor) -> tf.Tensor:
        bins = tf.clip_by_value(
            ((y - top) / down - normalisation.FIRST_BIN) / normalisation.BIN_SIZE - 0.5,
            0,
            normalisation.BINS - 1.001,
        )
        below, above = (
            tf.gather(densities[:, line], tf.cast(bins, tf.int32) + k, batch_dims=1) for k in (0, 1)
        )
        return (below + (above - below) * (bins % 1)) * tf.sqrt(across * down)

    rows = tf.range(0, height + 0.5, 0.5)
    local = tf.exp(-0.5 * ((centres[:, None] - centres) / (normalisation.REACH * height)) ** 2) @ votes(
        0, rows
    )
    powers, weights = tf.range(degree + 1.0), tf.reduce_max(local, 1) + 1e-6
    allowed = tf.floor(width / height / normalisation.LENGTH_PER_DEGREE) + tf.cast(
        width > 2 * height, tf.float32
    )
    basis = _basis(centres, width, degree + 1) * tf.cast(powers <= allowed, tf.float32)
    weighted = tf.transpose(basis) * weights / tf.reduce_sum(weights)
    stiffness = tf.linalg.diag(normalisation.STIFFNESS * tf.sign(powers))
    curve = tf.linalg.solve(
        weighted @ basis + stiffness, weighted @ tf.gather(rows, tf.argmax(local, 1))[:, None]
    )

    x_line_votes = tf.reduce_sum(votes(1, basis @ curve - normalisation.X_HEIGHTS * height), 0)
    x_height = tf.gather(normalisation.X_HEIGHTS, tf.argmax(x_line_votes))
    return curve[:, 0], tf.where(tf.reduce_any(x_line_votes > 0), x_height, normalisation.USUAL_X_HEIGHT)


def _basis(x: tf.Tensor, width: tf.Tensor, terms: int) -> tf.Tensor:
    return (2 * x[:, None] / width - 1) ** tf.range(float(terms))
