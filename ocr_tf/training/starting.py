"""The network that a run starts with: new, or taken from a model folder."""

from dataclasses import replace
from typing import NamedTuple

import keras
import numpy as np

from crnn.alphabet import Alphabet
from ocr_tf.alphabets import load_alphabet
from ocr_tf.errors import InputError
from ocr_tf.models.folder import ModelFolder, RecognizerSpec, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.training.recipe import Recipe
from ocr_tf.training.tasks import Detection, Recognition, Task


class Start(NamedTuple):
    task: Task
    alphabet: Alphabet
    network: keras.Model
    spec: Spec


def starting_point(recipe: Recipe, model: ModelFolder | None) -> Start:
    """A model's network keeps its own shape, and its alphabet grows by the recipe's new characters."""
    alphabet = load_alphabet(recipe.alphabet, recipe.path.parent)
    model = model and model.holding(recipe.part)
    before: Spec | None = getattr(model, recipe.part, None)
    if isinstance(before, RecognizerSpec):
        alphabet = Alphabet(before.alphabet).extended(alphabet.characters)
    task: Task = Detection() if recipe.part == "detector" else Recognition(alphabet)

    spec = before or replace(task.spec(), network=recipe.network)
    if isinstance(spec, RecognizerSpec):
        spec = replace(spec, alphabet=alphabet.characters)
    keras.utils.set_random_seed(recipe.seed % 2**32)
    try:
        network = task.build(spec.network)
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{recipe.path}: network: {str(error).splitlines()[0]}") from error
    if model:
        _copy_weights(load_network(model.file(recipe.part, ".keras")), network)
    return Start(task, alphabet, network, spec)


def _copy_weights(source: keras.Model, target: keras.Model) -> None:
    """New classes start out unlikely, so that the model first reads just as it did."""
    *hidden, kernel, bias = source.get_weights()
    added = target.output_shape[-1] - len(bias)
    kernel = np.pad(kernel, [(0, 0)] * (kernel.ndim - 1) + [(0, added)])
    target.set_weights([*hidden, kernel, np.pad(bias, (0, added), constant_values=bias.min() - 5)])
