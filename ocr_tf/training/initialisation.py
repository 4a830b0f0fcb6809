"""What a run starts with: a new network or a model folder's, and any anchors or shapes that it needs."""

import inspect
import json
import logging
import unicodedata
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import keras
import numpy as np

from chargrid.grid import UNKNOWN
from crnn.alphabet import BLANK, Alphabet
from crnn.crops import HEIGHT
from crnn.normalisation import SOURCE_HEIGHT, LabelledLine, learn_shapes
from ocr_tf.alphabets import load_alphabet
from ocr_tf.datasets import load_dataset
from ocr_tf.errors import InputError
from ocr_tf.models.folder import ChargridSpec, DetectorSpec, ModelFolder, RecognizerSpec, Spec
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.recognizer_files import load_shapes
from ocr_tf.resources import SAVED_MODELS
from ocr_tf.training.architectures import ARCHITECTURES, Architecture
from ocr_tf.training.data.frame_feed import FrameFeed
from ocr_tf.training.data.grid_feed import TYPOGRAPHY
from ocr_tf.training.data.sources import Sources, TrainingData
from ocr_tf.training.editions import EDITION, earlier_file
from ocr_tf.training.optimisation.factorising import split_convolutions
from ocr_tf.training.recipe import Recipe
from yolo_text.anchors import THRESHOLD, find_anchors

_SOME_UNKNOWN = "§©±£{}"

_log = logging.getLogger(__name__)

NEW = -1

_SHAPE_LINES = 2000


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
    model = model and model.holding(recipe.part)
    before: Spec | None = getattr(model, recipe.part, None)
    if model and not before:
        raise InputError(f"{recipe.path}: the model to start from has no {recipe.part}")
    edition = resumed["edition"] if resumed else EDITION
    if model and before and resumed and model.path.parent == SAVED_MODELS:
        before = _as_it_was(before, resumed)
        # A shipped model has the shipped alphabet of its name.
        if isinstance(before, RecognizerSpec) and (earlier := _earlier_alphabet(model.path.name, edition)):
            before = replace(before, alphabet=earlier.characters)
    if before and _reshapes_another_detector(recipe, before):
        _log.warning('%s: the network is not a "%s", so it starts afresh', recipe.path, before.architecture)
        model = before = None
    known = getattr(before, "alphabet", "")
    drawn = _alphabet(
        recipe, "" if recipe.adapt and recipe.alphabet else known, data_root, edition
    ).characters
    spec = before or _new_spec(recipe)
    architecture = _architecture(recipe, spec.architecture)
    build = architecture.build
    if isinstance(spec, ChargridSpec):
        # A grid has no class for the space, but one for whatever else it does not know.
        spec = replace(spec, alphabet=Alphabet(drawn.replace(" ", "") + UNKNOWN).characters)
        drawn = Alphabet(f" {drawn.replace(UNKNOWN, '')}{''.join(TYPOGRAPHY)}{_SOME_UNKNOWN}").characters
    elif isinstance(spec, RecognizerSpec):
        spec = replace(
            spec, alphabet=drawn, squeeze=recipe.squeeze or (1.0 if recipe.adapt else spec.squeeze)
        )
    if classes := getattr(spec, "alphabet", ""):
        build = partial(build, len(classes) + 1)

    # Every setting is stored, so that the folder does not depend on a later release's defaults.
    defaults = {name: option.default for name, option in inspect.signature(build).parameters.items()}
    changes = recipe.network if recipe.adapt or not before else {}
    spec = replace(spec, network=json.loads(json.dumps(defaults | spec.network | changes, default=str)))
    keras.utils.set_random_seed(recipe.seed % 2**32)
    try:
        whole = build(**{name: value for name, value in spec.network.items() if name != "cost"})
        network = split_convolutions(whole, spec.network.get("cost", 1))
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{recipe.path}: network: {str(error).splitlines()[0]}") from error
    if isinstance(spec, RecognizerSpec):
        _, height, width, _ = network.input_shape
        spec = replace(spec, height=height, width=width)
        if spec.normalisation != "none" and (height, width) != (HEIGHT, None):
            raise InputError(
                f"{recipe.path}: normalisation: {spec.architecture} does not read lines of {HEIGHT} px"
            )
    factorises = before and not resumed and network is not whole and before.network.get("cost", 1) == 1
    if model and not resumed:
        sources = class_sources(known, classes) if known else None
        transfer_weights(
            load_network(model.file(recipe.part, ".keras")), whole if factorises else network, sources
        )
    shapes = load_shapes(model) if model and known else None
    return Start(
        network,
        Sources(recipe, drawn, data_root, spec=spec, stride=architecture.stride, shapes=shapes),
        whole if factorises else None,
    )


def _as_it_was(shipped: Spec, resumed: dict[str, Any]) -> Spec:
    """A shipped model changes with the release, but a run goes on with the network that it began with."""
    runs = resumed.get("starting model")
    # Recipes are compared and not whole runs, as a release may have trained the model anew.
    recipes = {run["recipe"] for run in shipped.training}
    if not runs or runs == shipped.training or runs[-1]["recipe"] not in recipes:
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


def _new_spec(recipe: Recipe) -> Spec:
    name = recipe.architecture or next(iter(ARCHITECTURES[recipe.part]))
    kind = _architecture(recipe, name).kind
    if recipe.part == "chargrid":
        return ChargridSpec(alphabet="")
    if recipe.part == "recognizer":
        return RecognizerSpec(kind=kind, architecture=name, alphabet="", normalisation=recipe.normalisation)
    spec = DetectorSpec(kind=kind, architecture=name)
    return replace(spec, word_threshold=THRESHOLD) if kind == "anchor-yolo" else spec


def _architecture(recipe: Recipe, name: str) -> Architecture:
    if name not in (known := ARCHITECTURES[recipe.part]):
        raise InputError(
            f"{recipe.path}: architecture: no {recipe.part} is called {name!r}; there are {', '.join(known)}"
        )
    return known[name]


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


def class_sources(known: str, wanted: str) -> np.ndarray:
    """For each class of the alphabet `wanted`: the class in `known` to start from, or `NEW`; and whether
    that is only the same letter without its accents."""
    classes = {character: number for number, character in enumerate(known, start=1)}
    bare = [c if c in classes else unicodedata.normalize("NFD", c)[0] for c in wanted]
    return np.array([(BLANK, 0), *((classes.get(b, NEW), b != c) for b, c in zip(bare, wanted, strict=True))])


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
        sources, accented = classes.T
        kernel = np.where(sources == NEW, 0, kernel[..., sources])
        bias = np.where(sources == NEW, bias.min() - 5, bias[sources] - 4 * accented).astype(bias.dtype)
    if [kernel.shape, bias.shape] == _shapes(new_output):
        new_output.set_weights([kernel, bias])


def _shapes(layer: keras.Layer) -> list[tuple[int, ...]]:
    return [tuple(weight.shape) for weight in layer.weights]


def calibrated(data: TrainingData) -> Sources:
    """The same on every worker and on resuming, as it does not depend on the recipe's seed."""
    sources = data.sources
    spec = sources.spec
    if isinstance(spec, DetectorSpec) and spec.kind == "anchor-yolo" and not spec.anchors:
        anchors = find_anchors(FrameFeed(data).word_extents(), spec.network["anchors"])
        return replace(sources, spec=replace(spec, anchors=anchors.round(3).tolist()))
    if isinstance(spec, RecognizerSpec) and spec.normalisation != "none" and not sources.shapes:
        return replace(sources, shapes=learn_shapes(_line(data, -seed) for seed in range(_SHAPE_LINES)))
    return sources


def _line(data: TrainingData, seed: int) -> LabelledLine:
    sample = data.synthesiser.sample("line", seed, height=SOURCE_HEIGHT)
    (line,) = sample.lines
    assert line.baseline is not None and line.x_height is not None
    return LabelledLine(sample.pixels(), line.baseline, line.x_height)
