"""Decoding a client's bytes without ever failing the request that they share with others."""

import tensorflow as tf

MAX_PIXELS = 40_000_000
MAX_SIDE = 32_768

_SIGNATURES = (b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n", b"GIF8", b"BM")
_UNKNOWN = "not a JPEG, PNG, GIF or BMP image"
_DAMAGED = "the image is damaged or cut short"
_TOO_LARGE = f"the image is over the limit of {MAX_PIXELS:,} pixels or {MAX_SIDE:,} a side"


def decode(content: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """RGB uint8 pixels and an empty string, or else one white pixel and the cause."""
    white = tf.fill([1, 1, 3], tf.constant(255, tf.uint8))
    kinds = tf.stack([tf.strings.substr(content, 0, len(mark)) == mark for mark in _SIGNATURES])

    # A graph has no try and except, but a dataset can skip an element whose operations fail.
    attempt = tf.data.Dataset.from_tensors((content, kinds)).map(_decode_or_refuse).ignore_errors()
    attempt = attempt.with_options(_unoptimised())
    failed = white, tf.where(tf.reduce_any(kinds), _DAMAGED, _UNKNOWN)
    pixels, error = attempt.reduce(failed, lambda _, decoded: decoded)
    return tf.ensure_shape(pixels, [None, None, 3]), tf.ensure_shape(error, [])


def _unoptimised() -> tf.data.Options:
    """Optimising a dataset of one element would take longer than decoding it."""
    options = tf.data.Options()
    options.experimental_optimization.apply_default_optimizations = False
    options.autotune.enabled = False
    return options


def _decode_or_refuse(content: tf.Tensor, kinds: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    def refuse(cause: str) -> tuple[tf.Tensor, tf.Tensor]:
        return tf.fill([1, 1, 3], tf.constant(255, tf.uint8)), tf.constant(cause)

    def pixels() -> tuple[tf.Tensor, tf.Tensor]:
        # TensorFlow's default for JPEG is a rougher transform than Pillow's, by up to 15 levels.
        image = tf.cond(
            kinds[0],
            lambda: tf.io.decode_jpeg(content, dct_method="INTEGER_ACCURATE"),
            lambda: tf.io.decode_image(content, expand_animations=False),
        )
        return _flattened(image), tf.constant("")

    def within_limits() -> tuple[tf.Tensor, tf.Tensor]:
        sides = _declared_sides(content, tf.argmax(kinds, output_type=tf.int32))
        fits = (tf.reduce_max(sides) <= MAX_SIDE) & (tf.reduce_prod(sides) <= MAX_PIXELS)
        return tf.cond(fits, pixels, lambda: refuse(_TOO_LARGE))

    return tf.cond(tf.reduce_any(kinds), within_limits, lambda: refuse(_UNKNOWN))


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
    """RGB from 1 to 4 channels. Light ink on a transparent ground is laid on black, dark ink on white."""
    channels = tf.shape(image)[2]
    colour = tf.cond(channels < 3, lambda: tf.tile(image[..., :1], [1, 1, 3]), lambda: image[..., :3])

    def composited() -> tf.Tensor:
        alpha, ink = tf.cast(image[..., -1:], tf.float32) / 255, tf.cast(colour, tf.float32)
        light = tf.reduce_mean(ink * alpha) > 160 * tf.reduce_mean(alpha)
        return tf.cast(tf.round(ink * alpha + tf.where(light, 0.0, 255.0) * (1 - alpha)), tf.uint8)

    return tf.cond(channels % 2 == 0, composited, lambda: colour)
