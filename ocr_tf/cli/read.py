"""`ocr-tf read`."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from ocr_tf.errors import InputError
from ocr_tf.formats import Format

_WRONG_USAGE, INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def _checked_pages(pages: str | None) -> str | None:
    from ocr_tf.images.selection import page_numbers

    try:
        page_numbers(pages, count=1)
    except InputError as error:
        raise typer.BadParameter(str(error).removeprefix("pages: ")) from None
    return pages


def _checked_dpi(dpi: float | None) -> float | None:
    from ocr_tf.images.limits import MAX_DPI, MIN_DPI

    if dpi is not None and not MIN_DPI <= dpi <= MAX_DPI:
        raise typer.BadParameter(f"expected a number from {MIN_DPI} to {MAX_DPI}")
    return dpi


def read(
    inputs: Annotated[list[str], Argument(metavar="INPUT...", help="Images, PDFs, folders, or - for stdin.")],
    model: Annotated[str, Option(metavar="NAME|DIR", help="A shipped model, or a model folder.")] = "latin",
    engine: Annotated[Literal["onnx", "tensorflow"], Option(help="What runs the networks.")] = "onnx",
    crop: Annotated[bool, Option("--crop", help="Take each image as one word or line.")] = False,
    format: Annotated[Format | None, Option(help="By default text, or what --output's suffix says.")] = None,
    output: Annotated[
        str | None, Option(metavar="PATH", help="A file, or a folder for a file for each input.")
    ] = None,
    draw: Annotated[
        str | None, Option(metavar="PATH", help="Draw boxes and text to a picture or folder.")
    ] = None,
    layout: Annotated[bool, Option("--layout", help="Keep the page's alignment in plain text.")] = False,
    characters: Annotated[
        bool, Option("--characters", help="Add character boxes to JSON, hOCR, ALTO or PAGE.")
    ] = False,
    pages: Annotated[
        str | None, Option(metavar="RANGES", callback=_checked_pages, help="Such as 1-3,7,10-.")
    ] = None,
    dpi: Annotated[
        float | None, Option(callback=_checked_dpi, help="Render PDFs at this resolution.")
    ] = None,
    skip_existing: Annotated[
        bool, Option("--skip-existing", help="Resume: pass over inputs whose output is complete.")
    ] = False,
    allow: Annotated[str | None, Option(metavar="CHARACTERS", help="Read only these characters.")] = None,
    lexicon: Annotated[
        Path | None, Option(help="A word list, or a folder or zip of one for each image.")
    ] = None,
    lexicon_method: Annotated[
        Literal["ctc", "nearest"], Option(help="How a word is chosen from the lexicon.")
    ] = "ctc",
    language_model: Annotated[
        bool, Option(help="Let usual spellings decide doubtful characters, if the model knows them.")
    ] = True,
    jobs: Annotated[
        int | None,
        Option(
            min=1,
            help="Pages read at once. By default one for each core, or two for each thread of a cluster.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Read on the workers of this Dask scheduler.")
    ] = None,
) -> None:
    """Read the text in images and PDFs."""
    from ocr_tf.batch.allocator import return_large_blocks
    from ocr_tf.batch.inputs import find_inputs
    from ocr_tf.batch.plan import UsageError, make_plan
    from ocr_tf.batch.report import Report
    from ocr_tf.batch.run import run_batch
    from ocr_tf.batch.settings import Settings

    settings = Settings(
        model=model,
        engine=engine,
        crop=crop,
        allow=allow,
        lexicon=lexicon,
        lexicon_method=lexicon_method,
        pages=pages,
        dpi=dpi,
        language_model=language_model,
    )
    return_large_blocks()
    report = Report()
    with _ending_cleanly(), _quiet_decoders(), find_inputs(inputs, report.fail) as files:
        try:
            plan = make_plan(
                files, format, output, draw, layout=layout, characters=characters, skip_existing=skip_existing
            )
            if plan.style.format is Format.JSON and settings.by_chargrid():  # True boxes are what it is for.
                plan = replace(plan, style=replace(plan.style, characters=True))
            run_batch(plan, settings, report, jobs=jobs, scheduler=scheduler)
        except UsageError as error:
            report.fail(error)
            raise typer.Exit(_WRONG_USAGE) from None
    if report.failures:
        raise typer.Exit(1)


@contextmanager
def _quiet_decoders() -> Iterator[None]:
    """They remark on odd metadata and large images. What stops us reading gets a line of our own."""
    from ocr_tf.images.raster import silence_libtiff

    silence_libtiff()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")
        yield


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        # Otherwise Python fails again, and says so, when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(_PIPE_CLOSED) from None
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from error
