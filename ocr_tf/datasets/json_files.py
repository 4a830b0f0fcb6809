"""JSON labels: FUNSD, COCO-Text, and the output of `ocr-tf read`."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ocr_tf.datasets.quads import bounding_rectangle, fitted_quad, points_of, rectangle
from ocr_tf.datasets.readings import sample_of_record
from ocr_tf.formats.json_lines import FORMAT_VERSION
from ocr_tf.samples import Region, Sample
from ocr_tf.source_files import ImageIndex, SourceFile, sample_name
from ocr_tf.text_files import json_values

_TELLING_KEY = re.compile(r'"(?:form|anns|words|text)"\s*:')


def holds_json_labels(file: SourceFile) -> bool:
    return bool(_TELLING_KEY.search(file.text))


def read_json_file(file: SourceFile, images: ImageIndex, split: str | None) -> list[Sample]:
    samples = []
    for line, content in _values(file):
        try:
            samples += _read_value(file, content, images, split)
        except KeyError as error:
            raise file.error(f"the entry {error} is missing", line) from None
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise file.error(f"an entry has the wrong form: {error}", line) from None
    return samples


def _read_value(file: SourceFile, content: Any, images: ImageIndex, split: str | None) -> list[Sample]:
    match content:
        case {"form": _}:
            return [_read_funsd(file, content, images)]
        case {"anns": _}:
            return _read_coco_text(file, content, images, split)
        case {"format_version": version} if int(version) > FORMAT_VERSION:
            raise file.error(f"format version {version} needs a newer ocr-tf")
        case {"source": source}:
            sample = sample_of_record(content)
            sample.image = images.named_in(file, source)
            return [sample]
        case [{"source": _}, *_]:
            return [sample for record in content for sample in _read_value(file, record, images, split)]
    raise ValueError("expected FUNSD, COCO-Text or the output of `ocr-tf read --format json`")


def _values(file: SourceFile) -> Iterator[tuple[int, Any]]:
    try:
        yield from json_values(file.text)
    except json.JSONDecodeError as error:
        raise file.error(f"not valid JSON: {error.msg}", error.lineno) from None


def _read_funsd(file: SourceFile, content: dict[str, Any], images: ImageIndex) -> Sample:
    name = sample_name(file.relative.name)
    words = [_funsd_word(word) for field in content["form"] for word in field["words"]]
    return Sample(name, images.find(name, file), words)


def _funsd_word(word: dict[str, Any]) -> Region:
    text = word["text"].strip()
    # Handwriting and stamps are boxed but not transcribed.
    return Region(bounding_rectangle(points_of(word["box"])), text, ignore=not text)


def _read_coco_text(
    file: SourceFile, content: dict[str, Any], images: ImageIndex, split: str | None
) -> list[Sample]:
    listed = content["imgs"]
    words: dict[str, list[Region]] = {image_id: [] for image_id in listed}
    for annotation in content["anns"].values():
        words[str(annotation["image_id"])].append(_coco_word(annotation))
    samples = [
        Sample(sample_name(image["file_name"]), images.named_in(file, image["file_name"]), words[image_id])
        for image_id, image in listed.items()
        if split is None or image["set"] == split
    ]
    if split and not samples:
        splits = ", ".join(sorted({image["set"] for image in listed.values()}))
        raise file.error(f"has no split {split!r}, only {splits}")
    return samples


def _coco_word(annotation: dict[str, Any]) -> Region:
    text = (annotation.get("utf8_string") or "").strip()
    return Region(
        _coco_quad(annotation), text, ignore=not text or annotation.get("legibility") == "illegible"
    )


def _coco_quad(annotation: dict[str, Any]) -> np.ndarray:
    outline = points_of(annotation["mask"]) if annotation.get("mask") else np.empty((0, 2))
    if len(outline) > 4:
        outline = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(outline)))[:4]
    if len(outline) == 4:
        return fitted_quad(outline)
    corner, size = points_of(annotation["bbox"])
    return rectangle(*corner, *(corner + size))
