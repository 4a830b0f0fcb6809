"""`ocr-tf read`."""

import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ocr_tf.cli.overwrite import Overwrite
from ocr_tf.cli.page_limits import PageMb, PageSeconds
from ocr_tf.cli.read_options import with_read_options
from ocr_tf.errors import InputError, UsageError
from ocr_tf.formats import Format
from ocr_tf.options import ReadOptions

_WRONG_USAGE, INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


@with_read_options()
def read(
    inputs: Annotated[list[str], Argument(metavar="INPUT...", help="Images, PDFs, folders, or - for stdin.")],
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
    redo_ocr: Annotated[
        bool, Option("--redo-ocr", help="In a searchable PDF, replace an earlier invisible text layer.")
    ] = False,
    recursive: Annotated[
        bool, Option("--recursive", help="Read subfolders too, and mirror them under --output.")
    ] = False,
    skip_existing: Annotated[
        bool, Option("--skip-existing", help="Resume: pass over inputs whose output is up to date.")
    ] = False,
    overwrite: Overwrite = False,
    strict: Annotated[
        bool, Option("--strict", help="End with status 1 if a page has a warning; it is still written.")
    ] = False,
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
    page_mb: PageMb = None,
    page_seconds: PageSeconds = None,
    *,
    options: ReadOptions,
) -> None:
    """Read the text in images and PDFs."""
    from ocr_tf.batch.inputs import find_inputs
    from ocr_tf.batch.plan import make_plan
    from ocr_tf.batch.report import Report
    from ocr_tf.batch.run import finds_characters, run_batch
    from ocr_tf.batch.signals import unwinding_on_signals
    from ocr_tf.workers.allocator import return_large_blocks
    from ocr_tf.workers.limits import PageLimits

    return_large_blocks()
    report = Report(strict)
    found = find_inputs(inputs, report, recursive=recursive, outputs=filter(None, (output, draw)))
    with unwinding_on_signals(), _ending_cleanly(), _quiet_decoders(), found as files:
        try:
            if redo_ocr and options.region:
                raise UsageError("--redo-ocr replaces a whole page's text, so it cannot go with --region")
            limits = PageLimits(page_mb, page_seconds)
            if scheduler is not None and limits.are_given:
                flag = "--page-mb" if page_mb else "--page-seconds"
                raise UsageError(f"{flag} cannot go with --scheduler, whose workers Dask itself watches")
            plan = make_plan(
                files,
                format,
                output,
                draw,
                options,
                layout=layout,
                characters=characters,
                redo_ocr=redo_ocr,
                skip_existing=skip_existing,
                overwrite=overwrite,
            )
            if plan.style.format is Format.JSON and finds_characters(options):
                plan = replace(plan, style=replace(plan.style, characters=True))
            options = options.for_format(plan.style.format)
            run_batch(plan, options, report, limits, jobs=jobs, scheduler=scheduler)
        except UsageError as error:
            report.fail(error)
            raise typer.Exit(_WRONG_USAGE) from None
    if report.has_failed:
        raise typer.Exit(1)


def plain_read(arguments: Sequence[str]) -> dict[str, Any] | None:
    """The keywords for `read`, or None for every call that needs Typer, the wrong ones included.

    Typer's validators take a fifth of a short run.
    """
    if os.name == "nt" or list(arguments[:1]) != ["read"]:  # On Windows, Typer expands wildcards.
        return None
    inputs: list[str] = []
    keywords: dict[str, Any] = {}
    rest = iter(arguments[1:])
    for argument in rest:
        name = argument.removeprefix("--").replace("-", "_")
        if argument in ("--crop", "--structure", "--recursive", "--skip-existing", "--overwrite", "--strict"):
            keywords[name] = True
        elif argument in ("--model", "--output", "--format") and (value := next(rest, "-"))[:1] != "-":
            keywords[name] = value
        elif argument == "--jobs" and re.fullmatch("[1-9][0-9]{0,3}", value := next(rest, "")):
            keywords[name] = int(value)
        elif argument == "-" or not argument.startswith("-"):
            inputs.append(argument)
        else:
            return None
    if "format" in keywords:
        if keywords["format"] not in [format.value for format in Format]:
            return None
        keywords["format"] = Format(keywords["format"])
    return {"inputs": inputs, **keywords} if inputs else None


@contextmanager
def _quiet_decoders() -> Iterator[None]:
    """They remark on odd metadata and large images. What stops us reading gets a line of our own."""
    from ocr_tf.images.tiff_damage import silence_libtiff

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
