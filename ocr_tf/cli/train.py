"""`ocr-tf train`."""

import logging
import os
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def train(
    recipe: Annotated[str, Argument(help="A recipe file, or the name of a shipped recipe.")],
    output: Annotated[Path, Option(help="The model folder to write. An unfinished run in it is resumed.")],
    data_root: Annotated[
        Path, Option(help="The folder under which the recipe's data sets and texts lie.")
    ] = Path(),
    fonts: Annotated[
        list[Path] | None, Option(help="A folder of fonts; may be repeated. Default: matplotlib's.")
    ] = None,
    start_from: Annotated[
        str | None, Option(help="A model name or folder whose weights to start from.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace this part if the output has it.")] = False,
    minutes: Annotated[
        float | None, Option(min=0.001, help="The time budget, in place of the recipe's.")
    ] = None,
    cpu_minutes: Annotated[
        float | None,
        Option(min=0.001, help="A budget of processor time, which other programs cannot use up."),
    ] = None,
    steps: Annotated[int | None, Option(min=1, help="The step budget, in place of the recipe's.")] = None,
    threads: Annotated[int | None, Option(min=1, help="Cores for TensorFlow. Default: all.")] = None,
    workers: Annotated[
        int | None, Option(min=0, help="Processes that make batches. Default: one for four cores.")
    ] = None,
) -> None:
    """Train a detector, a recognizer or a chargrid by a recipe."""
    from rich.console import Console
    from rich.logging import RichHandler
    from rich.progress import Progress

    from ocr_tf.training import start_tensorflow
    from ocr_tf.training.recipe import load_recipe

    plan = load_recipe(recipe).with_budget(minutes, steps, cpu_minutes)
    start_tensorflow(threads)
    from ocr_tf.training.trainer import train as run

    console, log = Console(stderr=True), logging.getLogger("ocr_tf")
    log.addHandler(RichHandler(console=console, show_path=False, show_level=False))
    log.setLevel(logging.INFO)
    log.propagate = False
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task("Loading fonts and data", total=1)
        progress = run(
            plan,
            output,
            data_root=data_root,
            fonts=fonts or (),
            start_from=start_from,
            overwrite=overwrite,
            workers=min((os.cpu_count() or 1) // 4, 8) if workers is None else workers,
            on_step=lambda done, at, loss: bar.update(
                task, completed=done, description=f"Step {at.step:,}, loss {loss:.3f}"
            ),
        )
    first, last = progress.history[0], progress.history[-1]
    for name, value in last["validation"].items():
        before = f"{first['validation'][name]} before, " if first["step"] == 0 else ""
        typer.echo(f"{name}: {before}{value} after {progress.step:,} steps")
