"""Giving a new network the weights of a trained one, which may have another alphabet or fewer layers."""

import unicodedata
from collections.abc import Container

import keras
import numpy as np

from crnn.alphabet import BLANK
from crnn.scripts import LATIN, NEAR_TWINS, SHAPES

NEW = -1
_QUIET_GAIN = 0.03
"""Of a residual block that is added. At zero, its ReLU would pass no gradient."""


def class_sources(known: str, wanted: str) -> np.ndarray:
    """For each class of the alphabet `wanted`: the class in `known` to start from, or `NEW`; and whether
    that is only the same letter without its accents, or another script's of its shape."""
    classes = {character: number for number, character in enumerate(known, start=1)}
    bare = [c if c in classes else unicodedata.normalize("NFD", c)[0] for c in wanted]
    bare = [c if c in classes else _like(c, classes) for c in bare]
    return np.array([(BLANK, 0), *((classes.get(b, NEW), b != c) for b, c in zip(bare, wanted, strict=True))])


def _like(letter: str, known: Container[str]) -> str:
    shape = SHAPES.get(letter, letter)
    return shape if shape in known else NEAR_TWINS[LATIN].get(shape, letter)


def transfer_weights(source: keras.Model, target: keras.Model, classes: np.ndarray | None) -> bool:
    """Copy the layers that fit, and say whether the networks are of one shape.

    A `target` that only adds layers begins by answering nearly as `source` does.
    """
    pairs = fitting_layers(source, target)
    for old, new in pairs:
        new.set_weights(old.get_weights())
    (*hidden, output), (*new_hidden, new_output) = _with_weights(source), _with_weights(target)
    if len(pairs) < len(hidden) or len(output.weights) != 2:
        return False
    added = [layer for layer in new_hidden if all(layer is not new for _, new in pairs)]
    kernel, bias = output.get_weights()
    if classes is not None:
        # New classes start out unlikely, so that the model first reads just as it did.
        sources, accented = classes.T
        kernel = np.where(sources == NEW, 0, kernel[..., sources])
        bias = np.where(sources == NEW, bias.min() - 5, bias[sources] - 4 * accented).astype(bias.dtype)
    if added and isinstance(new_hidden[-1], keras.layers.Bidirectional):
        # A further recurrent layer's features follow the old ones, and have no say yet.
        kernel = np.pad(kernel, ((0, max(new_output.kernel.shape[0] - len(kernel), 0)), (0, 0)))
    if [kernel.shape, bias.shape] != weight_shapes(new_output):
        return False
    new_output.set_weights([kernel, bias])
    for layer in added:
        if isinstance(layer, keras.layers.BatchNormalization):
            layer.gamma.assign(layer.gamma * _QUIET_GAIN)
    return not added


def fitting_layers(source: keras.Model, target: keras.Model) -> list[tuple[keras.Layer, keras.Layer]]:
    """Hidden layers in pairs: all of `source`'s if `target` has them in order, else the first that agree."""
    hidden, new_hidden = _with_weights(source)[:-1], _with_weights(target)[:-1]
    remaining = iter(new_hidden)
    twins = [next((new for new in remaining if _agree(old, new)), None) for old in hidden]
    if None in twins:
        agreeing = [*map(_agree, hidden, new_hidden), False]
        twins = new_hidden[: agreeing.index(False)]
    return list(zip(hidden, twins, strict=False))


def weight_shapes(layer: keras.Layer) -> list[tuple[int, ...]]:
    return [tuple(weight.shape) for weight in layer.weights]


def _agree(old: keras.Layer, new: keras.Layer) -> bool:
    return weight_shapes(old) == weight_shapes(new)


def _with_weights(network: keras.Model) -> list[keras.Layer]:
    return [layer for layer in network.layers if layer.weights]
