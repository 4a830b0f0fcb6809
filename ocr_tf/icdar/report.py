"""An evaluation as one HTML page that needs no other file, no script and no network."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import jinja2
import numpy as np
from PIL import Image

from ocr_tf.errors import InputError
from ocr_tf.files import write_atomically
from ocr_tf.metrics.evaluation import LOCALISATION_PROTOCOLS, Evaluation
from ocr_tf.metrics.matching import Match, Matching, polygon_overlap
from ocr_tf.metrics.scores import labelled_scores, precision_recall_curve
from ocr_tf.metrics.text_scores import edit_distance, edits
from ocr_tf.samples import Region, Sample

PICTURED_PAGES = 50
PICTURED_CROPS = 200
CURVE_POINTS = 1000

LONGEST_SIDE = 1280

_CASELESS_PROTOCOLS = ("end-to-end", "word-spotting", "word-f1")
_PROTOCOLS_OF_EQUAL_WORDS = ("wrr", "word-f1")
"""These match no boxes whose texts differ."""
_SAME_PLACE = 0.5
"""The share of the smaller box that the other covers."""

Kind = Literal["misread", "missed", "false", "partial", "matched", "ignored"]
Runs = list[tuple[str, bool]]
"""A text in pieces, each with whether it differs from the other text."""


def write_report(
    evaluation: Evaluation, folder: str | Path, *, about: Mapping[str, str] | None = None
) -> Path:
    """Write `index.html` into `folder`, and return its path.

    `about` says what was scored, such as `{"Model": "latin", "Ground truth": "gt.zip"}`.
    """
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
        about=about or {},
        has_boxes=bool(matchings),
        curve=[] if curve is None else [*curve[:: len(curve) // CURVE_POINTS + 1], curve[-1]],
        ranked=ranked,
        pictured=pictured,
        labelled=labelled_scores,
        picture_of=picture,
        verdicts_of=verdicts,
        differences=differences,
        marked_texts=marked_texts,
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


def verdicts(matching: Matching, protocol: str) -> list[Verdict]:
    """What became of every box, mistakes first."""
    regions, detections = dict(enumerate(matching.regions)), dict(enumerate(matching.detections))
    found = [
        Verdict(_kind(m), [regions.pop(i) for i in m.regions], [detections.pop(i) for i in m.detections])
        for m in matching.matches
    ]
    if protocol in _PROTOCOLS_OF_EQUAL_WORDS:
        missed = {row: region for row, region in regions.items() if matching.wanted[row]}
        false = {column: detection for column, detection in detections.items() if matching.kept[column]}
        pairs = _misread_pairs(missed, false)
        found += [Verdict("misread", [regions.pop(row)], [detections.pop(column)]) for row, column in pairs]
    found += [Verdict("missed" if matching.wanted[i] else "ignored", [r]) for i, r in regions.items()]
    found += [Verdict("false" if matching.kept[i] else "ignored", (), [d]) for i, d in detections.items()]
    return sorted(found, key=lambda verdict: get_args(Kind).index(verdict.kind))


def _kind(match: Match) -> Kind:
    if not match.recall:
        return "misread"
    return "partial" if match.recall < len(match.regions) else "matched"


def _misread_pairs(missed: dict[int, Region], false: dict[int, Region]) -> list[tuple[int, int]]:
    """Words in the same place, the most alike first, as the words of a phrase share one box."""
    overlap = polygon_overlap(list(missed.values()), list(false.values()))
    close = np.maximum(overlap.of_region, overlap.of_detection) > _SAME_PLACE
    rows, columns = np.array(list(missed))[overlap.rows[close]], np.array(list(false))[overlap.columns[close]]
    candidates = sorted(
        (edit_distance(missed[row].text, false[column].text), row, column)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    )
    free_rows, free_columns, pairs = set(missed), set(false), []
    for distance, row, column in candidates:
        if distance and row in free_rows and column in free_columns:
            free_rows.remove(row)
            free_columns.remove(column)
            pairs.append((row, column))
    return sorted(pairs)


def marked_texts(verdict: Verdict, protocol: str) -> tuple[Runs, Runs]:
    """The true text and the reading, with no marks for what the protocol forgives in a match."""
    truth, reading = (" ".join(box.text for box in side) for side in (verdict.regions, verdict.detections))
    if truth and reading and (verdict.kind == "misread" or protocol in LOCALISATION_PROTOCOLS):
        return differences(truth, reading, caseless=protocol in _CASELESS_PROTOCOLS)
    return [(truth, False)], [(reading, False)]


def differences(truth: str, reading: str, *, caseless: bool = False) -> tuple[Runs, Runs]:
    # Letter by letter, since the capital of one may be two.
    compared = ([c.upper() for c in text] if caseless else text for text in (truth, reading))
    runs = edits(*compared).as_opcodes()
    return (
        [(truth[run.src_start : run.src_end], run.tag != "equal") for run in runs],
        [(reading[run.dest_start : run.dest_end], run.tag != "equal") for run in runs],
    )


def svg_points(region: Region) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in region.quad)
