"""Warm-up requests, which TF Serving replays before it sends a new version any traffic."""

import io
from collections.abc import Iterable
from pathlib import Path

import tensorflow as tf
from PIL import Image, ImageDraw

WARMUP_FILE = Path("assets.extra", "tf_serving_warmup_requests")


def write_warmup(folder: Path, signatures: Iterable[str]) -> None:
    (folder / WARMUP_FILE).parent.mkdir()
    images = tf.make_tensor_proto([_sample("PNG"), _sample("JPEG")], tf.string).SerializeToString()
    with tf.io.TFRecordWriter(str(folder / WARMUP_FILE)) as records:
        for signature in signatures:
            records.write(_prediction_log(signature, images))


def _sample(kind: str) -> bytes:
    image, content = Image.new("RGB", (480, 64), "white"), io.BytesIO()
    ImageDraw.Draw(image).text((12, 14), "Warm up with 42 requests", "black", font_size=32)
    image.save(content, kind)
    return content.getvalue()


def _prediction_log(signature: str, images: bytes) -> bytes:
    """A PredictionLog, spelled out so that exporting does not need tensorflow-serving-api."""
    model_spec = _field(3, signature.encode())
    inputs = _field(1, b"images") + _field(2, images)
    request = _field(1, model_spec) + _field(2, inputs)
    return _field(6, _field(1, request))


def _field(number: int, content: bytes) -> bytes:
    """A length-delimited protobuf field."""
    header, length = bytearray([number << 3 | 2]), len(content)
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*header, length]) + content
