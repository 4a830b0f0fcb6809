"""Carrying weights over to a network of another alphabet or with further layers."""

import keras
import numpy as np

from crnn.alphabet import BLANK

NEW = -1


def class_sources(known: str, wanted: str) -> np.ndarray:
    """For each class of the alphabet `wanted`, its class in `known`, or `NEW`."""
    classes = {character: number for number, character in enumerate(known, start=1)}
    return np.array([BLANK, *(classes.get(character, NEW) for character in wanted)])


def transfer_weights(source: keras.Model, target: keras.Model, classes: np.ndarray | None) -> None:
    """Copy layers from the input on, as far as their shapes agree. The rest keep their fresh weights."""
    *hidden, output = (layer for layer in source.layers if layer.weights)
    *new_hidden, new_output = (layer for layer in target.layers if layer.weights)
    for old, new in zip(hidden, new_hidden, strict=False):
        if _shapes(old) != _shapes(new):
            return
        new.set_weights(old.get_weights())
    if len(hidden) != len(new_hidden):
        return
    kernel, bias = output.get_weights()
    if classes is not None:
        # New classes start out unlikely, so that the model first reads just as it did.
        kernel = np.where(classes == NEW, 0, kernel[..., classes])
        bias = np.where(classes == NEW, bias.min() - 5, bias[classes])
    if [kernel.shape, bias.shape] == _shapes(new_output):
        new_output.set_weights([kernel, bias])


def _shapes(layer: keras.Layer) -> list[tuple[int, ...]]:
    return [tuple(weight.shape) for weight in layer.weights]
