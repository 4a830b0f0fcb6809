import inspect

import pytest
import typer

from ocr_tf.cli import app
from ocr_tf.cli.read import plain_read, read


@pytest.mark.parametrize(
    "arguments",
    [
        ["a.png"],
        ["-", "b c.png", "--format", "json", "--crop"],
        ["scans", "--jobs", "12", "--recursive", "--skip-existing", "--strict"],
        ["--model", "./latin", "read", "--output", "out/", "--format", "tsv", "--format", "alto"],
    ],
)
def test_the_shortcut_understands_a_call_as_typer_does(arguments):
    command = typer.main.get_command(app).commands["read"]
    by_typer = command.make_context("read", list(arguments)).params
    ours = inspect.signature(read).bind(**plain_read(["read", *arguments]))
    ours.apply_defaults()
    assert ours.arguments == by_typer | {"inputs": list(by_typer["inputs"])}


@pytest.mark.parametrize(
    "call",
    [
        "",
        "models",
        "read",
        "read --help",
        "read a --format",
        "read a --format docx",
        "read a --dpi 9",
        "read a --jobs 0",
        "read a --jobs",
        "read -- -a",
    ],
)
def test_every_other_call_is_left_to_typer(call):
    assert plain_read(call.split()) is None
