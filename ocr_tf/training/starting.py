"""The network that a run starts with: new, or taken from a model folder."""

import inspect
import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import keras
import numpy as np

from crnn.alphabet import Alphabet
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import load_dataset
from ocr_tf.errors import InputError
from ocr_tf.models.folder import ModelFolder, RecognizerSpec, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.training.recipe import Recipe
from ocr_tf.training.tasks import Detection, Recognition, Task

_log = logging.getLogger(__name__)


class Start(NamedTuple):
    task: Task
    alphabet: Alphabet
    network: keras.Model
    spec: Spec


def starting_point(recipe: Recipe, model: ModelFolder | None, data_root: Path) -> Start:
    """A model's network keeps its own shape, and its alphabet grows by the recipe's new characters."""
    model = model and model.holding(recipe.part)
    before: Spec | None = getattr(model, recipe.part, None)
    alphabet = _alphabet(recipe, before.alphabet if isinstance(before, RecognizerSpec) else "", data_root)
    task: Task = Detection() if recipe.part == "detector" else Recognition(alphabet)

    # Every setting is stored, so that the folder does not depend on a later release's defaults.
    defaults = {name: option.default for name, option in inspect.signature(task.build).parameters.items()}
    spec = before or replace(task.spec(), network=recipe.network)
    spec = replace(spec, network=json.loads(json.dumps(defaults | spec.network, default=str)))
    if isinstance(spec, RecognizerSpec):
        spec = replace(spec, alphabet=alphabet.characters)
    keras.utils.set_random_seed(recipe.seed % 2**32)
    try:
        network = task.build(**spec.network)
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{recipe.path}: network: {str(error).splitlines()[0]}") from error
    if model:
        _copy_weights(load_network(model.file(recipe.part, ".keras")), network)
    return Start(task, alphabet, network, spec)


def _alphabet(recipe: Recipe, known: str, data_root: Path) -> Alphabet:
    alphabet = Alphabet(known)
    if recipe.alphabet or not known:
        alphabet = alphabet.extended(load_alphabet(recipe.alphabet or "latin", recipe.path.parent).characters)
    if recipe.add_label_characters:
        samples = (sample for dataset in recipe.datasets for sample in load_dataset(data_root / dataset.path))
        labels = (
            text
            for s in samples
            for text in (s.text or "", *(r.text for r in s.words + s.lines if not r.ignore))
        )
        if new := "".join(
            sorted({c for text in labels for c in text if not c.isspace() and c not in alphabet})
        ):
            _log.info("New characters from the labels: %s", new)
            alphabet = alphabet.extended(new)
    return alphabet


def _copy_weights(source: keras.Model, target: keras.Model) -> None:
    """New classes start out unlikely, so that the model first reads just as it did."""
    *hidden, kernel, bias = source.get_weights()
    added = target.output_shape[-1] - len(bias)
    kernel = np.pad(kernel, [(0, 0)] * (kernel.ndim - 1) + [(0, added)])
    target.set_weights([*hidden, kernel, np.pad(bias, (0, added), constant_values=bias.min() - 5)])
