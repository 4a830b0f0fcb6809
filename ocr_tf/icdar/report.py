"""An evaluation as one HTML page that needs no other file, no script and no network."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import jinja2
import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

from ocr_tf.errors import InputError
from ocr_tf.files import write_atomically
from ocr_tf.metrics.evaluation import Evaluation
from ocr_tf.metrics.matching import Match, Matching
from ocr_tf.metrics.scores import labelled_scores, precision_recall_curve
from ocr_tf.samples import Region, Sample

PICTURED_PAGES = 50
PICTURED_CROPS = 200
CURVE_POINTS = 1000

LONGEST_SIDE = 1280

Kind = Literal["misread", "missed", "false", "partial", "matched", "ignored"]
Runs = list[tuple[str, bool]]
"""A text in pieces, each with whether it differs from the other text."""


def write_report(evaluation: Evaluation, folder: str | Path) -> Path:
    """Write `index.html` into `folder`, and return its path."""
    ranked = sorted(evaluation.images, key=lambda image: -image.errors)
    matchings = [image.comparison for image in evaluation.images if isinstance(image.comparison, Matching)]
    curve = precision_recall_curve(matchings)
    pictured = PICTURED_CROPS if evaluation.protocol == "word-recognition" else PICTURED_PAGES

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ocr_tf.icdar", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        evaluation=evaluation,
        has_boxes=bool(matchings),
        curve=[] if curve is None else [*curve[:: len(curve) // CURVE_POINTS + 1], curve[-1]],
        ranked=ranked,
        pictured=pictured,
        labelled=labelled_scores,
        picture_of=picture,
        verdicts_of=verdicts,
        differences=differences,
        svg_points=svg_points,
    )
    target = Path(folder, "index.html")
    # File names and JSON can hold lone surrogates, which UTF-8 cannot.
    write_atomically(target, page.encode(errors="replace"))
    return target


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
