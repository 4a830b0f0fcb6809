"""The `ocr-tf` command. Each command imports what is heavy only when it runs, so that `read` starts fast."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ocr_tf import __version__
from ocr_tf.cli.evaluate import evaluate
from ocr_tf.cli.export import export
from ocr_tf.cli.label import label
from ocr_tf.cli.models import models
from ocr_tf.cli.read import INTERRUPTED, plain_read, read
from ocr_tf.cli.serve import serve
from ocr_tf.cli.submit import submit
from ocr_tf.cli.synth import synth
from ocr_tf.cli.train import train
from ocr_tf.errors import OcrError, UsageError
from ocr_tf.installation import install_everything, is_reading_only

app = typer.Typer(
    help="Read the text in photos, screenshots and scans.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (read, evaluate, submit, export, serve, train, synth, label, models):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"ocr-tf {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    # NumPy only multiplies small matrices here, and its idle threads spin on the cores that start-up needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and results make many objects and few cycles, so the usual frequent collections find nothing.
    gc.set_threshold(20_000)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # Messages quote users' text, which a code page such as Windows-1252 may lack.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if keywords := plain_read(sys.argv[1:]):
            read(**keywords)
        else:
            app()
    except typer.Exit as ending:
        sys.exit(ending.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OcrError as error:
        print(f"ocr-tf: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except ModuleNotFoundError as error:
        if not is_reading_only():
            raise
        print(f"ocr-tf: {install_everything(str(error.name))}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"ocr-tf: {cause}", file=sys.stderr)
        sys.exit(1)
