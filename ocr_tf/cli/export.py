"""`ocr-tf export`."""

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
    from ocr_tf.training import start_tensorflow

    open_model(model)  # A wrong name should not wait for TensorFlow to start.
    start_tensorflow()
    from ocr_tf.export import export_model

    typer.echo(export_model(directory, model))
