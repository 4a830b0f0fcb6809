"""The exported SavedModel, called as TF Serving would call it."""

import base64
import io

import numpy as np
import pytest
import tensorflow as tf
from google.protobuf import json_format
from tensorflow.core.protobuf import saved_model_pb2
from tensorflow_serving.apis import get_model_metadata_pb2, prediction_log_pb2

from ocr_tf.export.saved_model import WARMUP_FILE

pytestmark = pytest.mark.slow


def test_the_warmup_requests_run(exported, signatures):
    warmed = set()
    for record in tf.data.TFRecordDataset(str(exported / WARMUP_FILE)).as_numpy_iterator():
        request = prediction_log_pb2.PredictionLog.FromString(record).predict_log.request
        inputs = {name: tf.constant(tf.make_ndarray(value)) for name, value in request.inputs.items()}
        assert not any(signatures[request.model_spec.signature_name](**inputs)["error"].numpy())
        warmed.add(request.model_spec.signature_name)
    assert warmed == set(signatures)


def test_ocr_tf_serve_declares_the_same_tensors(exported, rest):
    def tensors(definitions):
        return {
            (signature, side, name): (info.dtype, [dim.size for dim in info.tensor_shape.dim])
            for signature in definitions.keys() - {"__saved_model_init_op"}
            for side in ("inputs", "outputs")
            for name, info in getattr(definitions[signature], side).items()
        }

    theirs = saved_model_pb2.SavedModel.FromString((exported / "saved_model.pb").read_bytes()).meta_graphs[0]
    ours = get_model_metadata_pb2.SignatureDefMap()
    json_format.ParseDict(rest("/metadata")["metadata"]["signature_def"], ours)
    assert tensors(ours.signature_def) == tensors(theirs.signature_def)


@pytest.mark.parametrize("signature", ["serving_default", "detect", "recognize"])
def test_ocr_tf_serve_pads_alike(signatures, rest, printed, signature):
    images = [b"not an image"]
    for text in ("Total due 18.40", "Harbour", ""):
        printed(text, margin=8).save(stream := io.BytesIO(), "PNG")
        images.append(stream.getvalue())
    inputs = [{"b64": base64.b64encode(image).decode()} for image in images]
    ours = rest(":predict", {"signature_name": signature, "inputs": inputs})["outputs"]
    for name, theirs in signatures[signature](images=tf.constant(images)).items():
        filled = theirs.numpy().astype(bool)
        assert np.array(ours[name], object).astype(bool).tolist() == filled.tolist(), name


def test_the_grpc_client_reads_words(grpc_client, prediction_service, signatures, printed, tmp_path, capsys):
    printed("Harbour office").save(path := tmp_path / "sign.png")
    with prediction_service(signatures) as address:
        assert grpc_client([str(path), "--address", address]) == 0
    assert [row.split("\t")[-1] for row in capsys.readouterr().out.splitlines()] == ["Harbour", "office"]
