"""The page: decoded without ever failing the request that it shares with others, and scaled for a network."""

import tensorflow as tf

from ocr_tf.export.graph.tensors import count, xp
from ocr_tf.images.pixels import STRIP_PIXELS, backdrop_level
from ocr_tf.pipeline.page import HALVING_RATIO
from yolo_text.grid import SIZE_MULTIPLE

MAX_PIXELS = 40_000_000
MAX_SIDE = 32_768

_SIGNATURES = (b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n", b"GIF8", b"BM")
_PNG_COLOUR_TYPE = 25
_UNKNOWN = "not a JPEG, PNG, GIF or BMP image"
_DAMAGED = "the image is damaged or cut short"
_TOO_LARGE = f"the image is over the limit of {MAX_PIXELS:,} pixels or {MAX_SIDE:,} a side"


def decode(content: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """RGB uint8 pixels and an empty string, or else one pixel and the cause."""
    kinds = tf.stack([tf.strings.substr(content, 0, len(mark)) == mark for mark in _SIGNATURES])
    options = tf.data.Options()  # Optimising a dataset of one element would take longer than decoding it.
    options.experimental_optimization.apply_default_optimizations = options.autotune.enabled = False
    # A graph has no try and except, but a dataset can skip an element whose operations fail.
    attempt = tf.data.Dataset.from_tensors((content, kinds)).map(_decode_or_refuse).ignore_errors()
    outcomes = attempt.concatenate(tf.data.Dataset.from_tensors(_refusal(_DAMAGED)))
    pixels, error = outcomes.take(1).with_options(options).get_single_element()
    pixels = _flattened(tf.ensure_shape(pixels, [None] * 3))
    return tf.ensure_shape(pixels, [None, None, 3]), tf.where(tf.reduce_any(kinds), error, _UNKNOWN)


def scaled_and_padded(image: tf.Tensor, shape: tf.Tensor) -> tf.Tensor:
    """At the height and width of `shape`, and then padded in the colour of its bottom and right edges."""

    def too_fine(pixels: tf.Tensor) -> tf.Tensor:
        return (tf.shape(pixels)[1] / shape[1] >= HALVING_RATIO) & (tf.reduce_min(tf.shape(pixels)[:2]) >= 2)

    def halved(pixels: tf.Tensor) -> tuple[tf.Tensor]:
        """At exactly half the size, resizing is a mean of four, and eight times as quick as pooling."""
        half = tf.shape(pixels)[:2] // 2
        return (tf.image.resize(pixels[: 2 * half[0], : 2 * half[1]], half),)

    (pixels,) = tf.while_loop(
        too_fine,
        halved,
        (tf.cast(image, tf.float32),),
        shape_invariants=(tf.TensorShape([None, None, 3]),),
    )
    edge = tf.sort(tf.concat([pixels[-1], pixels[:, -1]], 0), 0)
    median = tf.round((edge[(count(edge) - 1) // 2] + edge[count(edge) // 2]) / 2)
    below, beside = tf.unstack(-shape % SIZE_MULTIPLE, 2)
    pixels = tf.concat([tf.image.resize(pixels, shape), tf.broadcast_to(median, [shape[0], beside, 3])], 1)
    return tf.concat([pixels, tf.broadcast_to(median, [below, shape[1] + beside, 3])], 0)


def _refusal(cause: str) -> tuple[tf.Tensor, tf.Tensor]:
    return tf.zeros([1, 1, 3], tf.uint8), tf.constant(cause)


def _decode_or_refuse(content: tf.Tensor, kinds: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    def pixels() -> tuple[tf.Tensor, tf.Tensor]:
        # TensorFlow's default for JPEG is a rougher transform than Pillow's, by up to 15 levels. The same
        # operation takes a grey PNG, and makes RGB of it far quicker than the graph can.
        image = tf.cond(
            kinds[0] | (kinds[1] & (tf.strings.substr(content, _PNG_COLOUR_TYPE, 1) == b"\0")),
            lambda: tf.io.decode_jpeg(content, 3, dct_method="INTEGER_ACCURATE"),
            lambda: tf.io.decode_image(content, expand_animations=False),
        )
        return image, tf.constant("")

    sides = _declared_sides(content, tf.argmax(kinds, output_type=tf.int32))
    fits = (tf.reduce_max(sides) <= MAX_SIDE) & (tf.reduce_prod(sides) <= MAX_PIXELS)
    return tf.cond(fits, pixels, lambda: _refusal(_TOO_LARGE))


def _declared_sides(content: tf.Tensor, kind: tf.Tensor) -> tf.Tensor:
    """From the header, before any memory is spent on pixels."""

    def pair(offset: int, dtype: tf.DType, little_endian: bool) -> tf.Tensor:
        field = tf.strings.substr(content, offset, 2 * dtype.size)
        return tf.abs(tf.cast(tf.io.decode_raw(field, dtype, little_endian), tf.int64))

    readers = [
        lambda: tf.image.extract_jpeg_shape(content, tf.int64)[:2],
        lambda: pair(16, tf.int32, little_endian=False),
        lambda: pair(6, tf.uint16, little_endian=True),
        lambda: pair(18, tf.int32, little_endian=True),
    ]
    return tf.switch_case(kind, readers)


def _flattened(image: tf.Tensor) -> tf.Tensor:
    """RGB from 1 to 4 channels. Ink on a transparent ground is laid on a backdrop that it shows against."""
    height, width, channels = tf.unstack(tf.shape(image), 3)
    colour = tf.cond(channels < 3, lambda: tf.concat([image[..., :1]] * 3, 2), lambda: image[..., :3])

    def composited() -> tf.Tensor:
        alpha, strips = image[..., -1], tf.range(height) // tf.maximum(STRIP_PIXELS // width, 1)
        inked = alpha > tf.gather(tf.math.segment_max(tf.reduce_max(alpha, 1), strips) // 2, strips)[:, None]
        outline = tf.cast(tf.gather_nd(colour[:, 1:], tf.where(inked[:, 1:] & ~inked[:, :-1])), tf.float32)
        greys = tf.histogram_fixed_width(tf.image.rgb_to_grayscale(outline), [-0.5, 255.5], 256)
        level = tf.cast(backdrop_level(tf.cast(greys, tf.float32), xp), tf.float32)
        opacity = tf.cast(alpha[..., None], tf.float32) / 255
        return tf.cast(tf.round(level + (tf.cast(colour, tf.float32) - level) * opacity), tf.uint8)

    return tf.cond(channels % 2 == 0, composited, lambda: colour)
