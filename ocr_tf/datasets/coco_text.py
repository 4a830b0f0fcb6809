"""COCO-Text: one JSON file for all images."""

from typing import Any

import numpy as np
import shapely

from ocr_tf.datasets.names import ImageIndex, sample_name
from ocr_tf.datasets.quads import fitted_quad, points_of, rectangle
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.samples import Region, Sample


def read_coco_text(
    file: SourceFile, content: dict[str, Any], images: ImageIndex, split: str | None
) -> list[Sample]:
    listed = content["imgs"]
    words: dict[str, list[Region]] = {image_id: [] for image_id in listed}
    for annotation in content["anns"].values():
        words[str(annotation["image_id"])].append(_word(annotation))
    samples = [
        Sample(sample_name(image["file_name"]), images.named_in(file, image["file_name"]), words[image_id])
        for image_id, image in listed.items()
        if split is None or image["set"] == split
    ]
    if split and not samples:
        splits = ", ".join(sorted({image["set"] for image in listed.values()}))
        raise file.error(f"has no split {split!r}, only {splits}")
    return samples


def _word(annotation: dict[str, Any]) -> Region:
    text = (annotation.get("utf8_string") or "").strip()
    return Region(_quad(annotation), text, ignore=not text or annotation.get("legibility") == "illegible")


def _quad(annotation: dict[str, Any]) -> np.ndarray:
    outline = points_of(annotation["mask"]) if annotation.get("mask") else np.empty((0, 2))
    if len(outline) > 4:
        outline = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(outline)))[:4]
    if len(outline) == 4:
        return fitted_quad(outline)
    corner, size = points_of(annotation["bbox"])
    return rectangle(*corner, *(corner + size))
