"""`ocr-tf train`."""

import logging
import signal
import time
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import typer
from typer import Argument, Option

from ocr_tf.cores import available_cores
from ocr_tf.errors import OcrError

if TYPE_CHECKING:
    from ocr_tf.training.checkpoints import Progress

_SECONDS_BETWEEN_LINES = 30
_log = logging.getLogger("ocr_tf")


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
    tensorboard: Annotated[
        bool,
        Option("--tensorboard", help="Also write logs for TensorBoard, under the output's training folder."),
    ] = False,
) -> None:
    """Train a detector, a recognizer or a chargrid by a recipe."""
    from ocr_tf.training import start_tensorflow
    from ocr_tf.training.checkpoints import checkpoint_path
    from ocr_tf.training.recipe import load_recipe

    plan = load_recipe(recipe).with_budget(minutes, steps, cpu_minutes)
    if tensorboard and not find_spec("tensorboard"):
        raise OcrError("--tensorboard needs an extra: pip install 'ocr-tf[tensorboard]'")
    start_tensorflow(threads)
    from ocr_tf.training.trainer import train as run

    display = _Display()
    try:
        with display:
            progress = run(
                plan,
                output,
                data_root=data_root,
                fonts=fonts or (),
                start_from=start_from,
                overwrite=overwrite,
                workers=min(available_cores() // 4, 8) if workers is None else workers,
                on_step=display.show_step,
                tensorboard=tensorboard,
            )
    except KeyboardInterrupt:
        if (checkpoint := checkpoint_path(output, plan.part)).exists():
            typer.echo(f"Stopped. To resume from {checkpoint}, run the same command again.", err=True)
        else:
            typer.echo("Stopped before the first checkpoint.", err=True)
        raise typer.Exit(128 + (display.stopped_by or signal.SIGINT)) from None
    first, last = progress.history[0], progress.history[-1]
    for name, value in last["validation"].items():
        before = f"{first['validation'][name]} before, " if first["step"] == 0 else ""
        typer.echo(f"{name}: {before}{value} after {progress.step:,} steps")


class _Display:
    """A bar on a terminal, or a line now and then in a log. A signal stops the run after its step."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console
        from rich.logging import RichHandler

        console = Console(stderr=True)
        columns = progress.BarColumn(), progress.TextColumn("{task.description}")
        self._bar = progress.Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        )
        self._task = self._bar.add_task("Loading fonts and data", total=1)
        self._handler = RichHandler(console=console, show_path=False, show_level=False)
        self._line_at: float | None = None
        self._earlier_handlers: dict[int, Any] = {}
        self.stopped_by = 0

    def __enter__(self) -> Self:
        _log.addHandler(self._handler)
        _log.setLevel(logging.INFO)
        _log.propagate = False
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._restore_signals()
        self._bar.stop()
        _log.removeHandler(self._handler)
        _log.propagate = True

    def show_step(self, done: float, at: "Progress", loss: float) -> None:
        if self.stopped_by:
            raise KeyboardInterrupt
        if self._line_at is None:
            _log.info("If this run is stopped, the same command resumes it")
            for number in (signal.SIGINT, signal.SIGTERM):
                self._earlier_handlers[number] = signal.signal(number, self._stop)
        left = timedelta(seconds=round(at.seconds * max(1 - done, 0) / max(done, 1e-9)))
        text = f"Step {at.step:,}, loss {loss:.3f}, {min(done, 1):.0%} done, {left} left"
        self._bar.update(self._task, completed=done, description=text)
        if self._line_at is None or time.monotonic() > self._line_at:
            self._line_at = time.monotonic() + _SECONDS_BETWEEN_LINES
            if self._bar.disable:
                _log.info(text)

    def _stop(self, number: int, _: object) -> None:
        """A second signal stops it at once."""
        self.stopped_by = number
        self._restore_signals()

    def _restore_signals(self) -> None:
        while self._earlier_handlers:
            signal.signal(*self._earlier_handlers.popitem())
