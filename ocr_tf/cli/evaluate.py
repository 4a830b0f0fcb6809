"""`ocr-tf evaluate`: score results against ground truth."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ocr_tf.cli.overwrite import Overwrite
from ocr_tf.cli.read_options import (
    PANEL,
    given_flags,
    read_with_progress,
    refuse_read_options,
    with_read_options,
)
from ocr_tf.errors import OcrError, UsageError
from ocr_tf.options import ReadOptions

if TYPE_CHECKING:
    from ocr_tf.metrics import Evaluation
    from ocr_tf.samples import Sample

FORMAT_VERSION = 1

Protocol = Literal[
    "iou", "deteval", "icdar2013", "end-to-end", "word-spotting", "word-recognition", "wrr", "word-f1", "cer"
]


@with_read_options(without=("pages", "dpi", "region", "crop", "pdf_text", "structure"), detector=True)
def evaluate(
    protocol: Annotated[Protocol, typer.Option(help="How to score.")],
    gt: Annotated[Path, typer.Option(help="The ground truth: a folder, zip or file.")],
    results: Annotated[
        Path | None, typer.Option(help="Any system's results, or the JSON of `ocr-tf read`.")
    ] = None,
    images: Annotated[
        Path | None, typer.Option(help="The folder of the images, if they do not lie with the ground truth.")
    ] = None,
    split: Annotated[str | None, typer.Option(help="The part of COCO-Text to score: train or val.")] = None,
    confidences: Annotated[
        bool | None,
        typer.Option(help="Whether a confidence follows each result's coordinates. Detected unless given."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with rates as fractions.")] = False,
    report: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write DIR/index.html.")] = None,
    overwrite: Overwrite = False,
    challenge: Annotated[
        Literal[1, 2, 4] | None,
        typer.Option(help="Read with the defaults of `submit` for this challenge.", rich_help_panel=PANEL),
    ] = None,
    crop: Annotated[
        bool | None,
        typer.Option(
            help="Take each image as one word or line. Follows the ground truth unless given.",
            rich_help_panel=PANEL,
        ),
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Score results against ground truth, or read the images with --model and score that."""
    if results is None and options.model is None and images is None:
        raise typer.BadParameter("give --results to score, or --model to read the images first")
    if results is not None:
        given = replace(options, crop=crop is not None)
        refuse_read_options(given, "--results")
        if challenge:
            raise typer.BadParameter("--challenge is for reading images, and cannot go with --results")

    if overwrite and report is None:
        raise typer.BadParameter("--overwrite needs --report")
    if report is not None and not overwrite:
        _keep_other_page(report / "index.html")

    from ocr_tf import datasets, metrics
    from ocr_tf.icdar.portal import TASK_OF_PROTOCOL

    if challenge and protocol not in TASK_OF_PROTOCOL:
        raise typer.BadParameter(f"--challenge cannot go with {protocol}, which no challenge is scored by")

    truth = datasets.load_dataset(gt, images=images, split=split)
    if results is not None:
        found = datasets.load_results(results, confidences=confidences)
    else:
        from ocr_tf.icdar.reading import as_entered

        # Scoring nothing shows at once whether the ground truth suits the protocol.
        metrics.evaluate(protocol, truth, [])
        lexicons = options.open_lexicons()
        crop = all(map(_is_crop, truth)) if crop is None else crop
        contest = (challenge, TASK_OF_PROTOCOL[protocol]) if challenge and not crop else None
        found = read_with_progress(truth, replace(options, crop=crop), lexicons, contest)
        found = as_entered(found, truth, protocol, lexicons)

    evaluation = metrics.evaluate(protocol, truth, found)
    if missing := len(truth) - len(found):
        typer.echo(f"{missing} of {len(truth)} images have no result, and count as read empty", err=True)
    typer.echo(_as_json(evaluation) if as_json else _as_table(evaluation))
    if report is not None:
        from ocr_tf.icdar import write_report

        about = {"Ground truth": f"{gt} ({split})" if split else str(gt)}
        about |= {"Results": str(results)} if results else _how_read(options, challenge)
        try:
            typer.echo(f"Wrote {write_report(evaluation, report, about=about)}", err=True)
        except OSError as error:
            raise OcrError(f"{report}: cannot write the report: {error.strerror}") from None


def _keep_other_page(page: Path) -> None:
    """A report is known by its title, so its folder needs no ledger."""
    if page.is_file() and (content := page.read_bytes()) and b"<title>ocr-tf evaluation:" not in content:
        raise UsageError(f"{page}: exists, and is no report; write elsewhere, or replace it with --overwrite")


def _is_crop(sample: "Sample") -> bool:
    return sample.text is not None and "\n" not in sample.text and not (sample.words or sample.lines)


def _how_read(options: ReadOptions, challenge: int | None) -> dict[str, str]:
    from ocr_tf import __version__
    from ocr_tf.models.folder import DEFAULT_MODEL

    about = {"Model": f"{options.model or DEFAULT_MODEL}, in ocr-tf {__version__}"}
    flags = given_flags(replace(options, model=None)) + ([f"--challenge {challenge}"] if challenge else [])
    return about | ({"Options": " ".join(flags)} if flags else {})


def _as_json(evaluation: "Evaluation") -> str:
    record = {
        "format_version": FORMAT_VERSION,
        "protocol": evaluation.protocol,
        **evaluation.scores,
        "images": len(evaluation.images),
        **evaluation.frequent_errors,
    }
    return json.dumps(record)


def _as_table(evaluation: "Evaluation") -> str:
    from ocr_tf.metrics.scores import labelled_scores

    rows = labelled_scores({**evaluation.scores, "images": len(evaluation.images)})
    width = max(map(len, rows))
    lines = [f"{label:<{width}}  {value:>9}" for label, value in rows.items()]
    for kind, errors in evaluation.frequent_errors.items():
        if errors:
            lines += ["", f"Most frequent {kind.replace('_', ' ')}"]
            lines += [f"{e['count']:>7}  {e['truth']!r} -> {e['reading']!r}" for e in errors]
    return "\n".join(lines)
