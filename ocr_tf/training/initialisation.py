"""What a run starts with: a new network or a model folder's, its alphabet and its weights."""

import inspect
import json
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import keras

from crnn.alphabet import TWINS, Alphabet
from crnn.crops import HEIGHT
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import load_dataset
from ocr_tf.errors import InputError, ModelError
from ocr_tf.families import FAMILIES, family_of
from ocr_tf.families.family import Architecture
from ocr_tf.models.folder import MANIFEST, ModelFolder, RecognizerSpec, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.recognizer_files import load_shapes
from ocr_tf.resources import SAVED_MODELS
from ocr_tf.training.data.sources import Sources
from ocr_tf.training.optimisation.factorising import split_convolutions
from ocr_tf.training.recipe import EDITION, Recipe, earlier_file
from ocr_tf.training.transfer import class_sources, transfer_weights

_log = logging.getLogger(__name__)

CUSTOM = "custom"
"""The architecture of a network that was saved from Keras, and that no recipe describes."""


class Start(NamedTuple):
    network: keras.Model
    sources: Sources
    whole: keras.Model | None = None
    """The trained network of which `network` is to become the factorised twin."""


def starting_point(
    recipe: Recipe, model: ModelFolder | None, data_root: Path, resumed: dict[str, Any] | None = None
) -> Start:
    """Unless the recipe adapts it, a model's network keeps its shape, and its alphabet only grows.

    `resumed` is the identity of the checkpoint that the run goes on from.
    """
    shipped = model.path.name if model and model.path.parent == SAVED_MODELS else None
    model = model and model.holding(recipe.part)
    before: Spec | None = getattr(model, recipe.part, None)
    if model and not before:
        raise InputError(f"{recipe.path}: the model to start from has no {recipe.part}")
    edition = resumed["edition"] if resumed else EDITION
    if model and before and resumed and model.path.parent == SAVED_MODELS:
        name = shipped or model.path.name
        before = _as_it_was(before, resumed, name)
        # A shipped model had the shipped alphabet of its name.
        if isinstance(before, RecognizerSpec) and (earlier := _earlier_alphabet(name, edition)):
            before = replace(before, alphabet=earlier.characters)
    if before and _reshapes_another_detector(recipe, before):
        _log.warning('%s: the network is not a "%s", so it starts afresh', recipe.path, before.architecture)
        model = before = None
    if before and not resumed:
        _refuse_other_settings(recipe, before)
    known = getattr(before, "alphabet", "")
    drawn = _alphabet(
        recipe, "" if recipe.adapt and recipe.alphabet else known, data_root, edition
    ).characters
    spec, drawn = family_of(before or _new_spec(recipe), model and model.path / MANIFEST).with_alphabet(drawn)
    spec = replace(spec, network=spec.network | (recipe.network if recipe.adapt or not before else {}))
    keras.utils.set_random_seed(recipe.seed % 2**32)
    architecture = _architecture(recipe, spec)
    try:
        spec = replace(spec, network=_all_settings(spec, architecture))
        whole = _whole_network(spec)
        network = split_convolutions(whole, spec.network.get("cost", 1))
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{recipe.path}: network: {str(error).splitlines()[0]}") from error
    if isinstance(spec, RecognizerSpec):
        _, height, width, _ = network.input_shape
        squeeze = recipe.squeeze or (1.0 if recipe.adapt else spec.squeeze)
        spec = replace(spec, height=height, width=width, squeeze=squeeze)
        spec = spec if spec.script in Alphabet(spec.alphabet).shared else replace(spec, script=None)
        if spec.normalisation != "none" and (height, width) != (HEIGHT, None):
            raise InputError(
                f"{recipe.path}: normalisation: {spec.architecture} does not read lines of {HEIGHT} px"
            )
    factorises = before and not resumed and network is not whole and before.network.get("cost", 1) == 1
    if model and not resumed:
        sources = class_sources(known, spec.alphabet) if known else None
        trained = load_network(file := model.file(recipe.part, ".keras"))
        if not transfer_weights(trained, whole if factorises else network, sources) and not recipe.adapt:
            raise ModelError(
                f"{file}: is not the network that {MANIFEST} describes; train it on with ocr_tf.networks"
            )
    shapes = load_shapes(model) if model and known else None
    return Start(
        network,
        Sources(recipe, drawn, data_root, spec=spec, stride=architecture.stride, shapes=shapes),
        whole if factorises else None,
    )


def _as_it_was(shipped: Spec, resumed: dict[str, Any], name: str) -> Spec:
    """A shipped model changes with the release, but a run goes on with the network that it began with."""
    runs = resumed.get("starting model")
    # Recipes are compared and not whole runs, as a release may have trained the model anew.
    recipes = {run["recipe"] for run in shipped.training}
    if not runs or runs == shipped.training:
        return shipped
    # Before the scripts shared their weights, each had recipes of its own name.
    if (last := runs[-1]["recipe"]) not in recipes and not (name in TWINS and last.startswith(name)):
        return shipped
    architecture = resumed.get("architecture", shipped.architecture)
    earlier = replace(shipped, architecture=architecture, network=resumed["network"], training=runs)
    return (
        replace(earlier, squeeze=resumed.get("squeeze", 1.0))
        if isinstance(earlier, RecognizerSpec)
        else earlier
    )


def _reshapes_another_detector(recipe: Recipe, before: Spec) -> bool:
    """Settings for `yolo`, as in recipes that are older than `quick-yolo`, do not fit that network."""
    return (
        recipe.adapt and bool(recipe.network) and before.architecture == "quick-yolo" != recipe.architecture
    )


def _refuse_other_settings(recipe: Recipe, before: Spec) -> None:
    """The network to start from keeps these, so a recipe that asks for others would not get them."""

    def refuse(setting: str, wanted: object, actual: object, remedy: str) -> None:
        if wanted != actual:
            wanted, actual = (json.dumps(value, default=str) for value in (wanted, actual))
            raise InputError(
                f"{recipe.path}: {setting} is {wanted}, but the model to start from has {actual}; "
                f"leave the setting out, or {remedy}"
            )

    afresh, normalisation = "start from no model", getattr(before, "normalisation", "none")
    refuse("architecture", recipe.architecture or before.architecture, before.architecture, afresh)
    if recipe.normalisation != "none":
        refuse("normalisation", recipe.normalisation, normalisation, afresh)
    settings = {"cost": 1} | _all_settings(before, _architecture(recipe, before))
    for name, value in ({} if recipe.adapt else recipe.network).items():
        if name not in settings:
            raise InputError(f"{recipe.path}: network.{name}: a {before.architecture} has no such setting")
        refuse(f"network.{name}", value, settings[name], "set adapt = true to keep only the layers that fit")


def build_network(spec: Spec) -> keras.Model:
    """With fresh weights."""
    return split_convolutions(_whole_network(spec), spec.network.get("cost", 1))


def _whole_network(spec: Spec) -> keras.Model:
    build = _bound(spec, family_of(spec).architectures()[spec.architecture])
    return build(**{name: value for name, value in spec.network.items() if name != "cost"})


def _new_spec(recipe: Recipe) -> Spec:
    blanks = {name: f.blank for f in FAMILIES if f.blank.part == recipe.part for name in f.architectures()}
    if (name := recipe.architecture or next(iter(blanks))) not in blanks:
        raise InputError(
            f"{recipe.path}: architecture: no {recipe.part} is called {name!r}; there are {', '.join(blanks)}"
        )
    spec = replace(blanks[name], architecture=name)
    return replace(spec, normalisation=recipe.normalisation) if isinstance(spec, RecognizerSpec) else spec


def _architecture(recipe: Recipe, spec: Spec) -> Architecture:
    if not (architecture := family_of(spec).architectures().get(spec.architecture)):
        raise InputError(
            f"{recipe.path}: no recipe can build the {spec.part} to start from, "
            f"whose architecture is {spec.architecture!r}; train it on with ocr_tf.networks"
        )
    return architecture


def _bound(spec: Spec, architecture: Architecture) -> Callable[..., keras.Model]:
    """Takes the network's settings."""
    classes = getattr(spec, "alphabet", "")
    return partial(architecture.build, len(classes) + 1) if classes else architecture.build


def _all_settings(spec: Spec, architecture: Architecture) -> dict[str, Any]:
    """Every setting is stored, so that the folder does not depend on a later release's defaults."""
    options = inspect.signature(_bound(spec, architecture)).parameters
    return json.loads(
        json.dumps({name: o.default for name, o in options.items()} | spec.network, default=str)
    )


def _earlier_alphabet(name: str, edition: int) -> Alphabet | None:
    path = earlier_file(f"alphabets/{name}.txt", edition) if name.isidentifier() else None
    return load_alphabet(path.name, path.parent) if path else None


def _alphabet(recipe: Recipe, known: str, data_root: Path, edition: int) -> Alphabet:
    alphabet = Alphabet(known)
    if recipe.alphabet or not known:
        name = recipe.alphabet or "latin"
        named = _earlier_alphabet(name, edition) or load_alphabet(name, recipe.path.parent)
        alphabet = alphabet.extended(named.characters)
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
