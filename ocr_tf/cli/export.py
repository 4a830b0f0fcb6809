"""`ocr-tf export`."""

import os
from pathlib import Path
from typing import Annotated

import typer


def export(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Gets the next numbered version folder.")],
    model: Annotated[
        str, typer.Option(metavar="NAME|DIR", help="A shipped model, or a model folder.")
    ] = "latin",
) -> None:
    """Write the whole pipeline as a SavedModel for TF Serving and C++."""
    from ocr_tf.models.folder import open_model

    open_model(model)  # A wrong name should not wait for TensorFlow to start.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    from ocr_tf.export import export_model

    typer.echo(export_model(directory, model))
