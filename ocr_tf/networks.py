"""A model's networks as plain Keras models: load one, fit it on your data, and save it for the reader."""

import itertools
import string
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import keras
import tensorflow as tf

from crnn.alphabet import Alphabet
from ocr_tf.errors import ModelError
from ocr_tf.families import family_of, held_family
from ocr_tf.models.card import describe
from ocr_tf.models.folder import DEFAULT_MODEL, SPECS, ModelFolder, Spec, open_model
from ocr_tf.models.keras_files import load_network, probe_batch
from ocr_tf.models.recognizer_files import load_shapes
from ocr_tf.models.writing import check_writable, converted, is_quantised, write_onnx, write_part
from ocr_tf.training.data.sources import Batch, Feed, Sources, TrainingData
from ocr_tf.training.initialisation import CUSTOM, build_network
from ocr_tf.training.optimisation.learner import tensor_specs
from ocr_tf.training.recipe import Dataset, Recipe, Schedule, Synthetic
from ocr_tf.training.transfer import weight_shapes

__all__ = ["alphabet", "dataset", "load", "save"]


def load(model: str | Path, part: str) -> keras.Model:
    """The `part`, "detector" or "recognizer", of a shipped model or a folder. It is not compiled."""
    folder, _ = _held(model, part)
    return load_network(folder.file(part, ".keras"))


def alphabet(model: str | Path = DEFAULT_MODEL) -> Alphabet:
    """The classes of the model's recognizer."""
    spec = open_model(model).holding("recognizer").recognizer
    assert spec
    return Alphabet(spec.alphabet)


def dataset(
    path: str | Path,
    part: str,
    *,
    like: str | Path = DEFAULT_MODEL,
    batch: int = 16,
    augment: bool = True,
    validation: bool = False,
) -> tf.data.Dataset:
    """Endless batches of (images, targets) from a labelled data set, as `ocr-tf train` would make them.

    For `validation` there are a few batches, which are the same each time.
    """
    if part == "layout":
        raise ValueError(
            "the layout network takes no images; train it by a recipe, or see word_graph.targets"
        )
    folder, spec = _held(like, part)
    recipe = Recipe(
        format_version=1,
        part=spec.part,  # type: ignore[arg-type]
        without=[] if augment else ["all"],
        schedule=Schedule(batch=batch),
        synthetic=Synthetic(weight=0),
        datasets=[Dataset(path=str(path))],
        validation=[str(path)],  # Or a tenth would be held out.
    )
    feed = _feed(folder, spec, recipe, getattr(spec, "alphabet", ""))
    first = feed.validation() if validation else feed.round(0)

    def batches() -> Iterator[tuple]:
        rounds = itertools.chain([first], () if validation else map(feed.round, itertools.count(1)))
        return ((each.images.astype("float32"), each.targets) for some in rounds for each in some)

    sides = getattr(spec, "height", None), getattr(spec, "width", None)
    images = tf.TensorSpec([None, *sides, first[0].images.shape[-1]])
    data = tf.data.Dataset.from_generator(batches, output_signature=(images, tensor_specs(first[0].targets)))
    count = len(first) if validation else tf.data.INFINITE_CARDINALITY
    return data.apply(tf.data.experimental.assert_cardinality(count)).prefetch(2)


def save(network: keras.Model, path: str | Path, part: str, *, like: str | Path = DEFAULT_MODEL) -> None:
    """Write the network as the `part` of a model folder, which may be new.

    It must take and give what that part of `like` does. A part that the folder lacks is copied from `like`.
    """
    (holder, spec), target = _held(like, part), Path(path)
    spec = _describing(network, replace(spec, training=[]), load(like, part), target)
    check_writable(target, part)
    try:
        plain = type(network).from_config(network.get_config())  # Without the optimizer's state.
    except (TypeError, ValueError, NotImplementedError) as error:
        raise ModelError(f"{target}: cannot copy the network: {str(error).splitlines()[0]}") from error
    plain.set_weights(network.get_weights())
    write_part(target, spec, plain, open_model(like), extras=holder)


def refresh(folder: ModelFolder) -> Iterator[tuple[str, bool]]:
    """Convert each part whose ONNX file is not known to be current. Yields (part, was converted)."""
    for spec in folder.parts:
        file, quantised = folder.file(spec.part, ".keras"), is_quantised(folder.file(spec.part, ".onnx"))
        if (
            quantised is not None
            and spec.keras_sha256
            and spec.keras_sha256 == folder.keras_digest(spec.part)
        ):
            yield spec.part, False
            continue
        network = load_network(file)
        if spec.architecture in held_family(folder, spec.part).architectures():
            spec = _describing(network, spec, build_network(spec), file)
        calibration = [each.images for each in _synthetic_round(folder, spec)] if quantised else []
        scores = {} if spec.keras_sha256 not in ("", folder.keras_digest(spec.part)) else folder.scores
        spec = write_onnx(folder, spec, converted(network, calibration, file))
        describe(folder := replace(folder, scores=scores, **{spec.part: spec}))  # type: ignore[arg-type]
        yield spec.part, True


def _held(model: str | Path, part: str) -> tuple[ModelFolder, Spec]:
    if part not in (parts := [spec.part for spec in SPECS]):
        raise ValueError(f"part is {part!r}, but must be one of {', '.join(parts)}")
    folder = open_model(model)
    if not getattr(folder, part) and not (getattr(folder.holding(part), part) and not folder.stands_alone):
        raise ModelError(f"{model}: has no {part}")
    return folder.holding(part), held_family(folder, part).spec


def _feed(folder: ModelFolder, spec: Spec, recipe: Recipe, characters: str) -> Feed:
    family = family_of(spec)
    sources = Sources(recipe, characters, Path(), spec=spec, shapes=load_shapes(folder))
    if architecture := family.architectures().get(spec.architecture):
        sources = replace(sources, stride=architecture.stride)
    return family.feed(TrainingData(sources))


def _synthetic_round(folder: ModelFolder, spec: Spec) -> list[Batch]:
    """In characters that the default fonts can draw."""
    recipe = Recipe(format_version=1, part=spec.part, schedule=Schedule(batch=8))  # type: ignore[arg-type]
    return _feed(folder, spec, recipe, f" {string.ascii_letters}{string.digits}{string.punctuation}").round(0)


def _describing(network: keras.Model, spec: Spec, usual: keras.Model, place: Path) -> Spec:
    """`spec`, which is that of the network `usual`, made true of `network`."""
    probe = probe_batch(usual)
    shapes = [network.input_shape, usual.input_shape]
    if shapes[0] == shapes[1]:
        shapes = [
            keras.tree.map_structure(lambda out: str(tuple(out.shape)), each(probe))
            for each in (network, usual)
        ]
    if shapes[0] != shapes[1]:
        side = "output" if network.input_shape == usual.input_shape else "input"
        raise ModelError(
            f"{place}: the network's {side} is {shapes[0]}, where this {spec.part}'s is {shapes[1]}"
        )
    same = [weight_shapes(each) for each in (network, usual)]
    return spec if same[0] == same[1] else replace(spec, architecture=CUSTOM, network={})
