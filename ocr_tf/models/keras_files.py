"""Loading a folder's Keras networks, and making twins of them with some layers swapped."""

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")

import h5py
import keras
import numpy as np
import tensorflow as tf

import crnn.layers  # noqa: F401  # Importing these registers their layers with Keras.
import word_graph.network  # noqa: F401
import yolo_text.anchor_networks  # noqa: F401
from ocr_tf.errors import ModelError

_WEIGHTS = "model.weights.h5"


def load_network(path: Path) -> keras.Model:
    try:
        return keras.saving.load_model(path, compile=False, safe_mode=True)
    except Exception as error:  # Keras passes on whatever zipfile, h5py or a layer raises.
        cause = str(error).splitlines()[0] if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: cannot load the network: {cause}") from error


def halve_precision(path: Path) -> None:
    """Store a Keras file's matrices as float16. Keras widens them again as it loads."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    halved = io.BytesIO()
    with h5py.File(io.BytesIO(members[_WEIGHTS])) as old, h5py.File(halved, "w") as new:

        def copy(name: str, item: h5py.Group | h5py.Dataset) -> None:
            if isinstance(item, h5py.Group):
                new.create_group(name).attrs.update(item.attrs)
            else:
                new[name] = item[()].astype("float16" if item.ndim > 1 else item.dtype)

        old.visititems(copy)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | {_WEIGHTS: halved.getvalue()}).items():
            archive.writestr(name, content)


def probe_batch(network: keras.Model) -> Any:
    """Noise that the network can take: an array, or a list of them if it has several inputs."""

    def noise(tensor: keras.KerasTensor) -> np.ndarray:
        shape = [1, *(side or 64 for side in tensor.shape[1:])]
        return (np.random.default_rng(0).normal(size=shape) * ("float" in tensor.dtype)).astype(tensor.dtype)

    return keras.tree.map_structure(noise, network.input)


def input_specs(network: keras.Model) -> list[tf.TensorSpec]:
    several = len(network.inputs) > 1
    return [
        tf.TensorSpec(each.shape, each.dtype, each.name if several else "input") for each in network.inputs
    ]


def output_layers(network: keras.Model) -> list[keras.Layer]:
    """The last layer, after any heads that it only joins."""
    return [*(layer for layer in network.layers if layer.name.startswith("output_")), network.layers[-1]]


def twin(network: keras.Model, swap: Callable[[keras.Layer], keras.Layer | None]) -> keras.Model:
    """A fresh copy of the network's structure, in which `swap` may replace any layer."""
    return keras.models.clone_model(
        network, clone_function=lambda layer: swap(layer) or type(layer).from_config(layer.get_config())
    )
