"""The pictures, verdicts and text differences that the report shows for each image."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

from ocr_tf.errors import InputError
from ocr_tf.metrics.matching import Match, Matching
from ocr_tf.samples import Region, Sample

LONGEST_SIDE = 1280

Kind = Literal["misread", "missed", "false", "partial", "matched", "ignored"]
Runs = list[tuple[str, bool]]
"""A text in pieces, each with whether it differs from the other text."""


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    """Of the original, in whose pixels the boxes are."""
    data_url: str | None = None
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    regions: Sequence[Region] = ()
    detections: Sequence[Region] = ()


def picture(sample: Sample, regions: Sequence[Region] = ()) -> Picture:
    """The sample's image, or an empty canvas that holds `regions`."""
    note = "No image was found for these labels."
    if sample.image is not None:
        try:
            return _embedded(Image.fromarray(sample.pixels()))
        except InputError as error:
            note = str(error)
    corners = np.concatenate([np.ones((1, 2)), *(region.quad for region in regions)])
    width, height = corners.max(axis=0) * 1.05
    return Picture(round(width), round(height), note=note)


def _embedded(image: Image.Image) -> Picture:
    width, height = image.size
    image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=80)
    return Picture(width, height, "data:image/jpeg;base64," + base64.b64encode(encoded.getvalue()).decode())


def verdicts(matching: Matching) -> list[Verdict]:
    """What became of every box, mistakes first."""
    regions, detections = dict(enumerate(matching.regions)), dict(enumerate(matching.detections))
    found = [
        Verdict(_kind(m), [regions.pop(i) for i in m.regions], [detections.pop(i) for i in m.detections])
        for m in matching.matches
    ]
    found += [Verdict("missed" if matching.wanted[i] else "ignored", [r]) for i, r in regions.items()]
    found += [Verdict("false" if matching.kept[i] else "ignored", (), [d]) for i, d in detections.items()]
    return sorted(found, key=lambda verdict: get_args(Kind).index(verdict.kind))


def _kind(match: Match) -> Kind:
    if not match.recall:
        return "misread"
    return "partial" if match.recall < len(match.regions) else "matched"


def differences(truth: str, reading: str) -> tuple[Runs, Runs]:
    edits = Levenshtein.opcodes(truth, reading)
    return (
        [(truth[edit.src_start : edit.src_end], edit.tag != "equal") for edit in edits],
        [(reading[edit.dest_start : edit.dest_end], edit.tag != "equal") for edit in edits],
    )


def svg_points(region: Region) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in region.quad)
