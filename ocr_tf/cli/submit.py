"""`ocr-tf submit`: write or check a submission to the ICDAR Robust Reading portal."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from ocr_tf.cli.overwrite import Overwrite
from ocr_tf.cli.read_options import read_with_progress, refuse_read_options, with_read_options
from ocr_tf.errors import OcrError
from ocr_tf.options import ReadOptions


@with_read_options(without=("pages", "dpi", "region", "crop", "pdf_text", "structure"), detector=True)
def submit(
    path: Annotated[Path, typer.Argument(help="The folder of images to read; with --check, the submission.")],
    challenge: Annotated[
        Literal[1, 2, 4], typer.Option(help="1: born-digital, 2: focused scene, 4: incidental scene.")
    ],
    task: Annotated[
        Literal[1, 3, 4], typer.Option(help="1: localisation, 3: word recognition, 4: end to end.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The zip to write; for task 3, the text file.")
    ] = None,
    word_spotting: Annotated[
        bool, typer.Option("--word-spotting", help="Task 4: submit only words to spot, without punctuation.")
    ] = False,
    coordinates: Annotated[
        Literal[4, 8] | None,
        typer.Option(help="Task 4 of challenges 1 and 2: rectangles (4, the default) or quadrilaterals (8)."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Read nothing, but check a submission by the portal's rules.")
    ] = False,
    images: Annotated[
        Path | None, typer.Option(help="With --check: the folder of images that the results must belong to.")
    ] = None,
    overwrite: Overwrite = False,
    *,
    options: ReadOptions,
) -> None:
    """Read a challenge's images into a submission for the ICDAR portal, or check a submission."""
    if check:
        refuse_read_options(options, "--check")
        if output or coordinates or overwrite:
            raise typer.BadParameter(
                "--check reads no images; give it the submission, --challenge and --task"
            )
        _check(path, challenge, task, images)
        return

    from ocr_tf.batch.guard import Guard, files_behind
    from ocr_tf.batch.ledger import Origin
    from ocr_tf.icdar import portal
    from ocr_tf.icdar.reading import words_to_spot
    from ocr_tf.icdar.submission import check_options, entry_names, write_submission
    from ocr_tf.samples import Sample
    from ocr_tf.source_files import list_images, sample_name

    crop = task == portal.WORD_RECOGNITION
    if output is None or crop == (output.suffix.lower() == ".zip") or output.is_dir():
        raise typer.BadParameter(f"task {task} needs --output FILE{'.txt' if crop else '.zip'}")
    if images:
        raise typer.BadParameter("--images goes with --check; name the images to read as the argument")
    try:
        check_options(challenge, task, word_spotting, coordinates)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None

    files = list_images(path)
    guard = Guard(overwrite, [*(file.path for file in files if file.path), *files_behind(options)])
    guard.check(output, lambda: Origin("submit"), named=True)
    samples = [Sample(sample_name(file.relative.name), file.path) for file in files]
    entry_names(samples, task)  # Refuses names that the portal does not know, before the long part.
    lexicons = options.open_lexicons()
    results = read_with_progress(samples, replace(options, crop=crop), lexicons, (challenge, task))
    if word_spotting and lexicons:
        results = words_to_spot(results, lexicons)
    try:
        write_submission(
            results,
            output,
            challenge=challenge,
            task=task,
            word_spotting=word_spotting,
            coordinates=coordinates,
        )
    except OSError as error:
        raise OcrError(f"{output}: cannot be written: {error.strerror}") from None
    typer.echo(f"Wrote the results of {len(results)} images to {output}", err=True)


def _check(submission: Path, challenge: int, task: int, images: Path | None) -> None:
    from ocr_tf.icdar import check_submission

    problems = check_submission(submission, challenge=challenge, task=task, images=images)
    for problem in problems:
        typer.echo(problem)
    if errors := sum(problem.fatal for problem in problems):
        typer.echo(f"{submission}: the portal would reject it (errors: {errors})", err=True)
        raise typer.Exit(1)
    typer.echo(f"{submission}: valid for challenge {challenge}, task {task}")
