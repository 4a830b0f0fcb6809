"""The flag of every command that may meet a file where it is to write."""

from typing import Annotated

from typer import Option

Overwrite = Annotated[
    bool, Option("--overwrite", help="Also replace files that are no earlier output of this input.")
]
