"""`ocr-tf synth`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from ocr_tf.cli.overwrite import Overwrite

_SHEET_SAMPLES = {"line": 200}
_SEEDS_PER_RUN = 10**9


def synth(
    output: Annotated[Path, Argument(help="The folder for the images and their PAGE XML labels.")],
    kind: Annotated[
        Literal["line", "page", "form", "receipt", "table", "screen", "chart", "slide", "scene", "web"],
        Option(help="What to make. Chromium renders `web`."),
    ] = "line",
    count: Annotated[int, Option(min=1, help="How many.")] = 100,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same files.")] = 0,
    fonts: Annotated[list[Path] | None, Option(help="A folder of fonts; may be repeated.")] = None,
    text: Annotated[list[Path] | None, Option(help="Seed text, a sentence a line; may be repeated.")] = None,
    alphabet: Annotated[str, Option(metavar="NAME|FILE", help="The characters to use.")] = "latin",
    backgrounds: Annotated[
        Path | None, Option(help="A labelled data set, for its parts without text.")
    ] = None,
    without: Annotated[
        list[str] | None, Option(help="An augmentation to switch off, or all; may be repeated.")
    ] = None,
    width: Annotated[int | None, Option(min=128, max=8000, help="In pixels; lines ignore it.")] = None,
    height: Annotated[int | None, Option(min=16, max=8000, help="In pixels.")] = None,
    sheet: Annotated[
        Path | None, Option(help="Also draw the first samples and their labels to this PNG.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Render labelled synthetic images."""
    from rich.console import Console
    from rich.progress import track

    from ocr_tf.alphabets import load_alphabet
    from ocr_tf.batch.guard import Guard
    from ocr_tf.batch.ledger import Origin, checksum
    from ocr_tf.datasets.loading import load_with_images
    from ocr_tf.files import is_stream
    from ocr_tf.synth import Augmentation, Synthesiser
    from ocr_tf.synth.browser import web_pages
    from ocr_tf.synth.saving import save_contact_sheet, save_sample

    try:
        augmentation = Augmentation.without(without or [])
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--without") from None
    guard = Guard(overwrite, [*(text or ()), Path(alphabet)])
    origin = Origin(checksum(alphabet, fonts or (), text or (), backgrounds))
    if sheet:
        if is_stream(sheet):
            raise typer.BadParameter("expected the name of a file", param_hint="--sheet")
        guard.check(sheet, lambda: origin, named=True)
    synthesiser = Synthesiser(
        load_alphabet(alphabet).characters,
        fonts=fonts or (),
        texts=dict.fromkeys(text or (), 1.0),
        photos=load_with_images(backgrounds) if backgrounds else (),
        augmentation=augmentation,
    )
    shown, drawn = [], partial(synthesiser.sample, kind, width=width, height=height)
    with web_pages(synthesiser.studio, width, height) if kind == "web" else nullcontext(drawn) as render:
        for number in track(range(count), "Rendering", console=Console(stderr=True), transient=True):
            sample = render(seed * _SEEDS_PER_RUN + number)
            with guard.around([output / f"{sample.name}{suffix}" for suffix in (".png", ".xml")], origin):
                save_sample(sample, output)
            if sheet and number < _SHEET_SAMPLES.get(kind, 6):
                shown.append(sample)
    if sheet:
        with guard.around([sheet], origin, named=True):
            save_contact_sheet(shown, sheet)
