"""`ocr-tf models`."""

from typing import Annotated

import typer


def models(
    model: Annotated[
        str | None, typer.Argument(metavar="[NAME|DIR]", help="Print this model's card.")
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Make the folder's ONNX files again from its Keras files.")
    ] = False,
) -> None:
    """List the shipped models, or show one model's card."""
    from crnn.alphabet import Alphabet
    from ocr_tf.models.card import model_card
    from ocr_tf.models.folder import AUTO, is_auto, open_model, open_shipped, shipped_models

    if refresh:
        if model is None:
            raise typer.BadParameter("--refresh needs a model folder")
        _refresh(model)
        return
    if model is not None and is_auto(model):
        from ocr_tf.auto import auto_card

        typer.echo(auto_card(model), nl=False)
        return
    if model is not None:
        typer.echo(model_card(open_model(model)), nl=False)
        return
    typer.echo(f"{AUTO}\tthe default: chooses a model for each line")
    for name in shipped_models():
        folder = open_shipped(name)
        spec = folder.chargrid or folder.holding("recognizer").recognizer
        characters = len(Alphabet(spec.alphabet).writable) if spec else 0
        typer.echo(f"{name}\t{characters} characters\t{folder.path}")


def _refresh(model: str) -> None:
    from ocr_tf.models.folder import open_model
    from ocr_tf.training import start_tensorflow

    folder = open_model(model)  # A wrong name should not wait for TensorFlow to start.
    start_tensorflow()
    from ocr_tf.networks import refresh

    for part, made in refresh(folder):
        typer.echo(f"{folder.file(part, '.onnx')}: {'made again' if made else 'already current'}")
