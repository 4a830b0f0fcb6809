"""The `ocr-tf` command. Each command imports what is heavy only when it runs, so that `read` starts fast."""

import sys

import typer

from ocr_tf.cli.train import train
from ocr_tf.errors import OcrError

app = typer.Typer(
    help="Read the text in photos, screenshots and scans.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (train,):
    app.command()(command)
app.callback()(lambda: None)


def main() -> None:
    try:
        app()
    except OcrError as error:
        print(f"ocr-tf: {error}", file=sys.stderr)
        sys.exit(1)
