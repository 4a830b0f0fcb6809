"""`ocr-tf models`."""

from typing import Annotated

import typer


def models(
    model: Annotated[
        str | None, typer.Argument(metavar="[NAME|DIR]", help="Print this model's card.")
    ] = None,
) -> None:
    """List the shipped models, or show one model's card."""
    from ocr_tf.models.card import model_card
    from ocr_tf.models.folder import open_model, shipped_models

    if model is not None:
        typer.echo(model_card(open_model(model)), nl=False)
        return
    for name in shipped_models():
        folder = open_model(name)
        characters = max(len(getattr(spec, "alphabet", "")) for spec in folder.parts)
        typer.echo(f"{name}\t{characters} characters\t{folder.path}")
