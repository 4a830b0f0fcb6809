"""FUNSD: one JSON file for each form."""

from typing import Any

from ocr_tf.datasets.names import ImageIndex, sample_name
from ocr_tf.datasets.quads import bounding_rectangle, points_of
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.samples import Region, Sample


def read_funsd(file: SourceFile, content: dict[str, Any], images: ImageIndex) -> Sample:
    name = sample_name(file.relative.name)
    words = [_word(word) for field in content["form"] for word in field["words"]]
    return Sample(name, images.find(name, file), words)


def _word(word: dict[str, Any]) -> Region:
    text = word["text"].strip()
    # Handwriting and stamps are boxed but not transcribed.
    return Region(bounding_rectangle(points_of(word["box"])), text, ignore=not text)
