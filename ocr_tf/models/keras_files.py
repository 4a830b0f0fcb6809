"""Loading a folder's Keras networks, and making twins of them with some layers swapped."""

import os
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")

import keras

import crnn.layers  # noqa: F401  # Importing these two registers their layers with Keras.
import yolo_text.anchor_networks  # noqa: F401
from ocr_tf.errors import ModelError


def load_network(path: Path) -> keras.Model:
    try:
        return keras.saving.load_model(path, compile=False, safe_mode=True)
    except Exception as error:  # Keras passes on whatever zipfile, h5py or a layer raises.
        cause = str(error).splitlines()[0] if path.is_file() else "the file is missing"
        raise ModelError(f"{path}: cannot load the network: {cause}") from error


def twin(network: keras.Model, swap: Callable[[keras.Layer], keras.Layer | None]) -> keras.Model:
    """A fresh copy of the network's structure, in which `swap` may replace any layer."""
    return keras.models.clone_model(
        network, clone_function=lambda layer: swap(layer) or type(layer).from_config(layer.get_config())
    )
