"""Writing the next version of a SavedModel, with warm-up requests, as TF Serving expects to find it."""

import errno
import io
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tensorflow as tf
from PIL import Image, ImageDraw

from crnn.alphabet import Alphabet
from ocr_tf.export.compaction import compact
from ocr_tf.export.graph.decoding import BeamSearch
from ocr_tf.export.graph.predictor import Pipeline
from ocr_tf.export.graph.recognition import Recognizer
from ocr_tf.export.graph.runtime import Network
from ocr_tf.export.graph.tensors import traced
from ocr_tf.export.signatures import signatures
from ocr_tf.families import held_family, model_tuning, reading_families
from ocr_tf.models.folder import DEFAULT_MODEL, ModelFolder, open_model
from ocr_tf.models.keras_files import load_network
from ocr_tf.models.recognizer_files import load_language, load_shapes

WARMUP_FILE = Path("assets.extra", "tf_serving_warmup_requests")


def export_model(directory: str | Path, model: str | Path = DEFAULT_MODEL) -> Path:
    """Write the model to the next numbered folder in `directory`, and return that folder."""
    directory, folder = Path(directory), open_model(model)
    bare = next((f.spec.part for f in reading_families(folder)[::-1] if f and not f.has_graph), None)
    endpoints = _bare_network(folder, bare) if bare else _pipeline(folder)

    # TF Serving loads any numbered folder as soon as it appears, so it must appear whole.
    draft = directory / f".partial-{secrets.token_hex(6)}"
    draft.mkdir(parents=True)
    try:
        _save(endpoints, draft)
        if not bare:
            write_warmup(draft, endpoints)
        return _rename_to_next_version(draft)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _pipeline(folder: ModelFolder) -> dict[str, Any]:
    holder, tuning = folder.holding("recognizer"), model_tuning(folder)
    spec, language = holder.recognizer, load_language(holder)
    assert spec
    search = BeamSearch(language, Alphabet(spec.alphabet), tuning.search, spec.script) if language else None
    recognizer = Recognizer(_network(holder, "recognizer"), spec, tuning, search, load_shapes(holder))
    network = _network(folder.holding("detector"), "detector")
    find, min_evidence = held_family(folder, "detector").graph_detector(network, tuning)
    images = tf.TensorSpec([None], tf.string, name="images")
    functions = signatures(Pipeline(find, min_evidence, recognizer, tuning))
    return {name: traced(function, images) for name, function in functions.items()}


def _bare_network(folder: ModelFolder, part: str) -> dict[str, Any]:
    network = load_network(folder.file(part, ".keras"))
    spec = tf.TensorSpec(network.inputs[0].shape, name="input")
    return {"serving_default": traced(lambda batch: {"output": network(batch)}, spec)}


def _network(folder: ModelFolder, part: str) -> Network:
    return Network(load_network(folder.file(part, ".keras")))


def _save(endpoints: dict[str, Any], folder: Path) -> None:
    """Each endpoint is a signature, and a method of the loaded model too."""
    model = tf.Module()
    for name, function in endpoints.items():
        setattr(model, name, function)
    model.weights = list({id(v): v for function in endpoints.values() for v in function.variables}.values())
    options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
    tf.saved_model.save(model, str(folder), endpoints, options)
    compact(folder)


def _rename_to_next_version(draft: Path) -> Path:
    while True:
        versions = (int(path.name) for path in draft.parent.iterdir() if path.name.isdecimal())
        try:
            return draft.rename(draft.with_name(str(max(versions, default=0) + 1)))
        except OSError as error:
            if error.errno not in (errno.EEXIST, errno.ENOTEMPTY):  # Another export took the number first.
                raise


def write_warmup(folder: Path, endpoints: Iterable[str]) -> None:
    """TF Serving replays these before it sends a new version any traffic."""
    (folder / WARMUP_FILE).parent.mkdir()
    images = tf.make_tensor_proto([_sample("PNG"), _sample("JPEG")], tf.string).SerializeToString()
    with tf.io.TFRecordWriter(str(folder / WARMUP_FILE)) as records:
        for signature in endpoints:
            records.write(_prediction_log(signature, images))


def _sample(kind: str) -> bytes:
    image, content = Image.new("RGB", (480, 64), "white"), io.BytesIO()
    ImageDraw.Draw(image).text((12, 14), "Warm up with 42 requests", "black", font_size=32)
    image.save(content, kind)
    return content.getvalue()


def _prediction_log(signature: str, images: bytes) -> bytes:
    """A PredictionLog, spelled out so that exporting does not need tensorflow-serving-api."""
    model_spec = _field(3, signature.encode())
    inputs = _field(1, b"images") + _field(2, images)
    request = _field(1, model_spec) + _field(2, inputs)
    return _field(6, _field(1, request))


def _field(number: int, content: bytes) -> bytes:
    """A length-delimited protobuf field."""
    header, length = bytearray([number << 3 | 2]), len(content)
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*header, length]) + content
