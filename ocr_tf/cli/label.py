"""`ocr-tf label`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ocr_tf.cli.read_options import refuse_read_options, with_read_options
from ocr_tf.errors import InputError
from ocr_tf.options import ReadOptions


@with_read_options(without=("region", "pdf_text", "structure"))
def label(
    inputs: Annotated[list[str], Argument(metavar="INPUT...", help="Images, PDFs or folders.")],
    output: Annotated[Path, Option(metavar="DIR", help="A new or empty folder for the data set.")],
    tsv: Annotated[
        Path | None,
        Option(metavar="DIR", help="Take the words from Tesseract's NAME.tsv files here instead."),
    ] = None,
    min_confidence: Annotated[float, Option(min=0, max=1, help="Less sure words become don't-care.")] = 0.9,
    *,
    options: ReadOptions,
) -> None:
    """Turn unlabelled scans into a model-labelled data set for training."""
    from ocr_tf.batch.inputs import find_inputs
    from ocr_tf.batch.report import Report
    from ocr_tf.batch.signals import unwinding_on_signals
    from ocr_tf.files import write_atomically
    from ocr_tf.images import PageFile
    from ocr_tf.models.folder import DEFAULT_MODEL
    from ocr_tf.reader import open_reader
    from ocr_tf.training.data import pseudo_labels

    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise typer.BadParameter(f"{output} is not an empty folder", param_hint="--output")
    if tsv:
        refuse_read_options(options, "--tsv", but=("pages", "dpi"))
    reader, lexicons = None if tsv else open_reader(options.with_one_model()), options.open_lexicons()
    report, kept, doubtful = Report(), 0, 0
    origins: list[str] = []
    with unwinding_on_signals(), find_inputs(inputs, report) as files:
        for item in files:
            try:
                own = options.for_image(item.name, lexicons)
                with PageFile(
                    item.path, pages=options.pages, dpi=options.dpi, name=item.name, password=options.password
                ) as file:
                    for image in map(file.load, file.numbers):
                        if reader:
                            words = pseudo_labels.words_read(reader.read_with(image, own))
                        else:
                            words = pseudo_labels.words_from_tesseract(
                                Path(tsv or "", f"{item.path.stem}.tsv"), image
                            )
                        words, name = (
                            pseudo_labels.sifted(words, min_confidence),
                            f"page_{len(origins) + 1:06}",
                        )
                        pseudo_labels.save_labelled_page(output, name, image.pixels, words)
                        origins.append(f"    {name}: {item.name!r}, page {image.number}\n")
                        kept, doubtful = (
                            kept + sum(not w.ignore for w in words),
                            doubtful + sum(w.ignore for w in words),
                        )
            except InputError as error:
                report.fail(error)
    if origins:
        maker = "Tesseract" if tsv else f"ocr-tf with the model {options.model or DEFAULT_MODEL!r}"
        write_atomically(
            output / "README.md", f"Model-labelled by {maker}, and not checked.\n\n{''.join(origins)}"
        )
    typer.echo(f"{len(origins):,} pages: {kept:,} words labelled, {doubtful:,} marked don't-care")
    if report.failures:
        raise typer.Exit(1)
