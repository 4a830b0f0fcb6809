"""Writing the next version of a SavedModel, as TF Serving expects to find it."""

import errno
import secrets
import shutil
from pathlib import Path

import keras
import tensorflow as tf

from crnn.alphabet import Alphabet
from ocr_tf.export.beam_search import BeamSearch
from ocr_tf.export.signatures import Signatures
from ocr_tf.export.warmup import write_warmup
from ocr_tf.families import model_tuning
from ocr_tf.models.folder import DEFAULT_MODEL, ModelFolder, open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.recognizer_files import load_language, load_shapes

_ENDPOINTS = ("serving_default", "detect", "recognize")


def export_model(directory: str | Path, model: str | Path = DEFAULT_MODEL) -> Path:
    """Write the model to the next numbered folder in `directory`, and return that folder."""
    directory, folder = Path(directory), open_model(model)
    # TensorFlow has no MSER, and a chargrid's words are grouped in NumPy, so these leave as bare networks.
    bare = next((spec.part for spec in folder.parts if spec.kind in ("characters", "chargrid")), None)
    archive = _bare_network(folder, bare) if bare else _whole_reader(folder)

    # TF Serving loads any numbered folder as soon as it appears, so it must appear whole.
    partial = directory / f".partial-{secrets.token_hex(6)}"
    partial.mkdir(parents=True)
    try:
        archive.write_out(str(partial), verbose=False)
        if not bare:
            write_warmup(partial, _ENDPOINTS)
        return _rename_to_next_version(partial)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _whole_reader(folder: ModelFolder) -> keras.export.ExportArchive:
    detector, recognizer = folder.holding("detector"), folder.holding("recognizer")
    assert detector.detector and recognizer.recognizer
    tuning = model_tuning(folder)
    networks = _portable(detector, "detector"), _portable(recognizer, "recognizer")
    language = load_language(recognizer)
    search = (
        BeamSearch(language, Alphabet(recognizer.recognizer.alphabet), tuning.search) if language else None
    )
    signatures = Signatures(
        networks[0],
        detector.detector,
        networks[1],
        recognizer.recognizer,
        load_shapes(recognizer),
        search,
        tuning,
    )
    archive = keras.export.ExportArchive()
    for holder_of_variables in (*networks, search) if search else networks:
        archive.track(holder_of_variables)
    for name, endpoint in zip(
        _ENDPOINTS, (signatures.read, signatures.detect, signatures.recognize), strict=True
    ):
        images = tf.TensorSpec([None], tf.string, name="images")
        archive.add_endpoint(name, tf.function(endpoint, input_signature=[images], autograph=False))
    return archive


def _bare_network(folder: ModelFolder, part: str) -> keras.export.ExportArchive:
    network, archive = _portable(folder, part), keras.export.ExportArchive()
    archive.track(network)
    signature = [tf.TensorSpec(network.input_shape, name="input")]
    archive.add_endpoint("serving_default", lambda batch: {"output": network(batch)}, signature)
    return archive


def _portable(folder: ModelFolder, part: str) -> keras.Model:
    """On a machine with a GPU, Keras would otherwise trace cuDNN operations that no CPU can run."""
    network = load_network(folder.file(part, ".keras"))
    for layer in network.layers:
        halves = (
            (layer.forward_layer, layer.backward_layer)
            if isinstance(layer, keras.layers.Bidirectional)
            else (layer,)
        )
        for half in halves:
            if isinstance(half, keras.layers.RNN):
                half.use_cudnn = False
    return network


def _rename_to_next_version(partial: Path) -> Path:
    while True:
        versions = (int(path.name) for path in partial.parent.iterdir() if path.name.isdecimal())
        try:
            return partial.rename(partial.with_name(str(max(versions, default=0) + 1)))
        except OSError as error:
            if error.errno not in (errno.EEXIST, errno.ENOTEMPTY):  # Another export took the number first.
                raise
