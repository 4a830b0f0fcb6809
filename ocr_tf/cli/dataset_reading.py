"""What `evaluate` and `submit` share: the options for reading a set of images, and the reading itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from ocr_tf.lexicons import Lexicons
    from ocr_tf.samples import Sample

PANEL = "Reading"

ModelOption = Annotated[
    str | None,
    typer.Option(metavar="NAME|DIR", help="The model that reads; latin unless given.", rich_help_panel=PANEL),
]
EngineOption = Annotated[
    Literal["onnx", "tensorflow"], typer.Option(help="What runs the model.", rich_help_panel=PANEL)
]
LexiconOption = Annotated[
    Path | None,
    typer.Option(
        help="A file of expected words, or a folder or zip with a voc_NAME.txt for each image.",
        rich_help_panel=PANEL,
    ),
]
LexiconMethodOption = Annotated[
    Literal["ctc", "nearest"],
    typer.Option(
        help="ctc corrects only where the network is in doubt; nearest always takes the closest entry.",
        rich_help_panel=PANEL,
    ),
]
AllowOption = Annotated[
    str | None,
    typer.Option(metavar="CHARACTERS", help="Read only these, such as 0123456789.", rich_help_panel=PANEL),
]


def read_with_progress(
    samples: "list[Sample]",
    model: str | None,
    engine: Literal["onnx", "tensorflow"],
    *,
    crop: bool,
    lexicons: "Lexicons | None",
    allow: str | None,
) -> "list[Sample]":
    from rich.console import Console
    from rich.progress import Progress

    import ocr_tf
    from ocr_tf.icdar.reading import check_readable, read_samples

    check_readable(samples, lexicons)
    reader = ocr_tf.Reader(model=model or "latin", engine=engine)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        tracked = progress.track(samples, description="Reading")
        return read_samples(reader, tracked, crop=crop, lexicons=lexicons, allow=allow)
