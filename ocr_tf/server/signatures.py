"""The twins of the SavedModel's signatures in `ocr_tf.export.signatures`, computed by a `Reader`."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ocr_tf import Reader
from ocr_tf.errors import InputError
from ocr_tf.images import PageFile, PageImage
from ocr_tf.options import ReadOptions
from ocr_tf.server.workers import Call
from ocr_tf.workers.readers import reader_for

Row = dict[str, Any]
"""One image's part of each output."""


class Tensor(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    """The batch comes first, and then any words. Their sizes vary, which -1 stands for."""
    blank: Any
    """What pads a row of words, or stands in for an image that cannot be read."""

    @property
    def per_word(self) -> bool:
        return len(self.shape) > 1


@dataclass(frozen=True)
class Signature:
    read: Callable[[Reader, ReadOptions, PageImage], Row]
    outputs: Mapping[str, Tensor]

    def run(self, call: Call, options: ReadOptions, images: Sequence[bytes]) -> list[Row]:
        rows = [self._row(call, options, content) for content in images]
        most_words = max((row.get("count", 0) for row in rows), default=0)
        for name, tensor in self.outputs.items():
            for row in rows if tensor.per_word else ():
                row[name] += [tensor.blank] * (most_words - row["count"])
        return rows

    def _row(self, call: Call, options: ReadOptions, content: bytes) -> Row:
        blank: Row = {name: [] if tensor.per_word else tensor.blank for name, tensor in self.outputs.items()}
        try:
            return blank | call(INPUT, _read_image, self.read, options, content)
        except InputError as error:
            return blank | {"error": re.sub(f"^{INPUT}(, page 1)?: ", "", str(error))}


def _read_image(
    read: Callable[[Reader, ReadOptions, PageImage], Row], options: ReadOptions, content: bytes
) -> Row:
    with PageFile(content, name=INPUT) as file:
        if file.page_count > 1:
            raise InputError(f"the file has {file.page_count:,} pages, and predict takes one; use /read")
        image = file.load(1)
    return read(reader_for(options), options, image)


def _read(reader: Reader, options: ReadOptions, image: PageImage) -> Row:
    page = reader.read_with(image, options)
    return {
        "texts": [word.text for word in page.words],
        "quads": [word.quad for word in page.words],
        "confidences": [word.confidence for word in page.words],
        "lines": [number for number, line in enumerate(page.lines) for _ in line.words],
        "count": len(page.words),
    }


def _detect(reader: Reader, options: ReadOptions, image: PageImage) -> Row:
    boxes = reader.detect(image.pixels)
    return {
        "quads": [box.quad for box in boxes],
        "confidences": [box.confidence for box in boxes],
        "count": len(boxes),
    }


def _recognize(reader: Reader, options: ReadOptions, image: PageImage) -> Row:
    page = reader.read_with(image, replace(options, crop=True))
    confidence = math.prod(word.confidence for word in page.words) if page.words else 0.0
    return {"text": page.text, "confidence": round(confidence, 4)}


STRINGS = Tensor("DT_STRING", (-1,), "")
_BOXES = {
    "quads": Tensor("DT_FLOAT", (-1, -1, 4, 2), ((0.0, 0.0),) * 4),
    "confidences": Tensor("DT_FLOAT", (-1, -1), 0.0),
    "count": Tensor("DT_INT32", (-1,), 0),
    "error": STRINGS,
}
_WORDS = {"texts": Tensor("DT_STRING", (-1, -1), ""), "lines": Tensor("DT_INT32", (-1, -1), 0), **_BOXES}
_CROP = {"text": STRINGS, "confidence": Tensor("DT_FLOAT", (-1,), 0.0), "error": STRINGS}

INPUT = "images"
DEFAULT_SIGNATURE = "serving_default"
SIGNATURES = {
    DEFAULT_SIGNATURE: Signature(_read, _WORDS),
    "detect": Signature(_detect, _BOXES),
    "recognize": Signature(_recognize, _CROP),
}
