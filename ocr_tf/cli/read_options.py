"""`ReadOptions` as flags, for every command that reads, and the reading of a data set by them."""

import inspect
import os
from collections.abc import Callable, Container
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ocr_tf.errors import InputError
from ocr_tf.options import Engine, ReadOptions

if TYPE_CHECKING:
    from ocr_tf.lexicons import Lexicons
    from ocr_tf.samples import Sample

PANEL = "Reading"
_PASSWORD_VARIABLE = "OCR_TF_PASSWORD"
Command = Callable[..., None]


def _checked_pages(pages: str | None) -> str | None:
    from ocr_tf.images.pages import page_numbers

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


def _checked_threshold(threshold: float | None) -> float | None:
    if threshold is not None and not 0 <= threshold < 1:
        raise typer.BadParameter("expected a number from 0 to below 1")
    return threshold


def _checked_scale(scale: float | None) -> float | None:
    if scale is not None and not 0.1 <= scale <= 8:
        raise typer.BadParameter("expected a number from 0.1 to 8")
    return scale


def _parsed_region(text: str) -> tuple[int, int, int, int]:
    try:
        left, top, right, bottom = map(int, text.split(","))
    except ValueError:
        raise typer.BadParameter("expected four whole numbers of pixels, such as 0,100,800,400") from None
    if not (0 <= left < right and 0 <= top < bottom):
        raise typer.BadParameter("expected left, top, right and bottom, with 0 <= L < R and 0 <= T < B")
    return left, top, right, bottom


def _flag(name: str, kind: Any, help: str, **settings: Any) -> tuple[str, Any]:
    return name.split("/")[-1], Annotated[
        kind, typer.Option(name, help=help, rich_help_panel=PANEL, **settings)
    ]


_FLAGS = {
    "model": _flag(
        "--model",
        str | None,
        "A shipped model, a folder, or auto:latin,fraktur. By default auto to read and serve, else latin.",
        metavar="NAME|DIR",
    ),
    "engine": _flag("--engine", Engine, "What runs the networks."),
    "pages": _flag("--pages", str | None, "Such as 1-3,7,10-.", metavar="RANGES", callback=_checked_pages),
    "dpi": _flag("--dpi", float | None, "Render PDFs at this resolution.", callback=_checked_dpi),
    "pdf_text": _flag(
        "--pdf-text",
        Literal["use", "ignore"] | None,
        "Take a PDF's own text where it is sound. By default only for markdown, csv and xlsx.",
    ),
    "password": _flag(
        "--password",
        str | None,
        "Opens encrypted PDFs. Set the variable instead to keep it out of the process list.",
        envvar=_PASSWORD_VARIABLE,
    ),
    "region": _flag(
        "--region",
        Any,
        "Read only this part of each page, in pixels.",
        metavar="L,T,R,B",
        parser=_parsed_region,
    ),
    "crop": _flag("--crop", bool, "Take each image as one word or line."),
    "threshold": _flag(
        "--threshold",
        float | None,
        "The score that the detector must give a word, from 0 to 1. Lower finds more, and more false ones.",
        callback=_checked_threshold,
    ),
    "scale": _flag(
        "--scale",
        float | None,
        "Detect in the image enlarged by this. Chosen by the size of the text unless given.",
        callback=_checked_scale,
    ),
    "structure": _flag("--structure", bool, "Find tables, headings, lists and code."),
    "allow": _flag("--allow", str | None, "Read only these, such as 0123456789.", metavar="CHARACTERS"),
    "language_model": _flag(
        "--language-model/--no-language-model",
        bool,
        "Let usual spellings decide doubtful characters, if the model knows them.",
    ),
    "lexicon_path": _flag(
        "--lexicon", Path | None, "A word list, or a folder or zip with a voc_NAME.txt for each image."
    ),
    "lexicon_method": _flag(
        "--lexicon-method",
        Literal["ctc", "nearest"],
        "ctc corrects only where the network is in doubt; nearest always takes the closest entry.",
    ),
}


DETECTOR_OPTIONS = ("threshold", "scale")
"""Offered only where there is a score to choose them by."""


def with_read_options(
    *, without: Container[str] = (), detector: bool = False
) -> Callable[[Command], Command]:
    """Gives a command the flags in place of its `options`, but for those that could not take effect."""
    names = [name for name in _FLAGS if name not in without and (detector or name not in DETECTOR_OPTIONS)]
    if "pages" in without:  # Such a command is given no documents.
        names.remove("password")

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(*arguments: Any, **keywords: Any) -> None:
            if "password" in names:  # A plain `read` comes here without Typer.
                keywords.setdefault("password", os.environ.get(_PASSWORD_VARIABLE))
            options = ReadOptions(**{name: keywords.pop(name) for name in names if name in keywords})
            command(*arguments, **keywords, options=options)

        parameters = [
            each for each in inspect.signature(command).parameters.values() if each.name != "options"
        ]
        for name in names:
            default, (_, annotation) = getattr(ReadOptions, name), _FLAGS[name]
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
                )
            )
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def refuse_read_options(options: ReadOptions, rival: str, *, but: Container[str] = ()) -> None:
    """For a call in which the flag `rival` takes the place of reading."""
    for name, (flag, _) in _FLAGS.items():
        if name not in but and name != "password" and getattr(options, name) != getattr(ReadOptions, name):
            raise typer.BadParameter(f"{flag} is for reading images, and cannot go with {rival}")


def given_flags(options: ReadOptions) -> list[str]:
    """The flags that differ from their defaults, with their values."""
    return [
        flag if isinstance(value, bool) else f"{flag} {value}"
        for name, (flag, _) in _FLAGS.items()
        if (value := getattr(options, name)) != getattr(ReadOptions, name)
    ]


def read_with_progress(
    samples: "list[Sample]",
    options: ReadOptions,
    lexicons: "Lexicons | None",
    contest: tuple[int, int] | None,
) -> "list[Sample]":
    """`contest` is the challenge and task whose defaults apply."""
    from rich.console import Console
    from rich.progress import Progress

    from ocr_tf.icdar.defaults import for_challenge
    from ocr_tf.icdar.reading import check_readable, read_samples
    from ocr_tf.reader import open_reader

    check_readable(samples, lexicons)
    reader, console = open_reader(options.with_one_model()), Console(stderr=True)
    if contest and reader.adjustable:
        options = for_challenge(options, *contest)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        return read_samples(reader, progress.track(samples, description="Reading"), options, lexicons)
