"""An evaluation as one HTML page that needs no other file, no script and no network."""

from pathlib import Path

import jinja2

from ocr_tf.files import write_atomically
from ocr_tf.icdar import report_parts
from ocr_tf.metrics.box_scores import precision_recall_curve
from ocr_tf.metrics.display import labelled_scores
from ocr_tf.metrics.evaluation import Evaluation
from ocr_tf.metrics.matching import Matching

PICTURED_PAGES = 50
PICTURED_CROPS = 200
CURVE_POINTS = 1000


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
        parts=report_parts,
    )
    target = Path(folder, "index.html")
    # File names and JSON can hold lone surrogates, which UTF-8 cannot.
    write_atomically(target, page.encode(errors="replace"))
    return target
