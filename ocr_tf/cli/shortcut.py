"""The plainest calls of `ocr-tf read`, parsed without Typer, whose validators take a fifth of a short run."""

import os
from collections.abc import Sequence
from typing import Any

from ocr_tf.formats import Format


def plain_read(arguments: Sequence[str]) -> dict[str, Any] | None:
    """The keywords for `cli.read.read`, or None for every call that needs Typer, the wrong ones included."""
    if os.name == "nt" or list(arguments[:1]) != ["read"]:  # On Windows, Typer expands wildcards.
        return None
    inputs: list[str] = []
    keywords: dict[str, Any] = {}
    rest = iter(arguments[1:])
    for argument in rest:
        if argument == "--crop":
            keywords["crop"] = True
        elif argument in ("--model", "--output", "--format") and (value := next(rest, "-"))[:1] != "-":
            keywords[argument.removeprefix("--")] = value
        elif argument == "-" or not argument.startswith("-"):
            inputs.append(argument)
        else:
            return None
    if "format" in keywords:
        if keywords["format"] not in [format.value for format in Format]:
            return None
        keywords["format"] = Format(keywords["format"])
    return {"inputs": inputs, **keywords} if inputs else None
