"""What we write for TF Serving, against the protobuf messages of tensorflow-serving-api."""

from pathlib import Path

import numpy as np
import pytest
import tensorflow as tf
from google.protobuf import (
    descriptor_pb2,
    descriptor_pool,
    json_format,
    message_factory,
    text_format,
    wrappers_pb2,
)
from tensorflow_serving.apis import (
    get_model_metadata_pb2,
    get_model_status_pb2,
    model_pb2,
    prediction_log_pb2,
)

from ocr_tf.export.saved_model import write_warmup
from ocr_tf.images import load_image

SIGNATURES = ["serving_default", "detect", "recognize"]


@pytest.fixture(scope="module")
def warmup_records(tmp_path_factory):
    write_warmup(folder := tmp_path_factory.mktemp("warmup"), SIGNATURES)
    path = folder / "assets.extra" / "tf_serving_warmup_requests"
    return list(tf.data.TFRecordDataset(str(path)).as_numpy_iterator())


def batching_parameters():
    """The wheel leaves out session_bundle_config.proto, so these four of its fields are declared here."""
    file = descriptor_pb2.FileDescriptorProto(
        name="batching.proto", dependency=[wrappers_pb2.DESCRIPTOR.name]
    )
    message = file.message_type.add(name="BatchingParameters")
    names = ["max_batch_size", "batch_timeout_micros", "max_enqueued_batches", "num_batch_threads"]
    for number, name in enumerate(names, 1):
        message.field.add(name=name, number=number, type_name=".google.protobuf.Int64Value")
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(wrappers_pb2.DESCRIPTOR.serialized_pb)
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(message.name))()


def test_warmup_records_are_prediction_logs(warmup_records):
    for record, signature in zip(warmup_records, SIGNATURES, strict=True):
        log = prediction_log_pb2.PredictionLog.FromString(record)
        log.DiscardUnknownFields()
        assert log.SerializeToString() == record
        request = log.predict_log.request
        assert (request.model_spec.signature_name, list(request.inputs)) == (signature, ["images"])
        images = tf.make_ndarray(request.inputs["images"])
        assert images.ndim == 1
        assert min(np.ptp(load_image(image)) for image in images) > 0


def test_the_batching_configuration_parses_and_admits_the_warmup(examples, warmup_records):
    parameters = text_format.Parse((examples / "batching.config").read_text(), batching_parameters())
    request = prediction_log_pb2.PredictionLog.FromString(warmup_records[0]).predict_log.request
    assert parameters.max_batch_size.value >= len(request.inputs["images"].string_val)


def test_our_status_and_metadata_are_tf_servings_messages(rest):
    def parsed(answer, message):
        json_format.ParseDict(answer, message)
        options = {"preserving_proto_field_name": True, "always_print_fields_with_no_presence": True}
        return json_format.MessageToDict(message, **options)

    status, metadata = rest(""), rest("/metadata")
    assert parsed(status, get_model_status_pb2.GetModelStatusResponse()) == status
    assert status["model_version_status"][0]["state"] == "AVAILABLE"
    assert parsed(metadata["model_spec"], model_pb2.ModelSpec()) == metadata["model_spec"]
    definitions = parsed(metadata["metadata"]["signature_def"], get_model_metadata_pb2.SignatureDefMap())
    assert set(definitions["signature_def"]) == set(SIGNATURES)


def test_the_grpc_client(grpc_client, prediction_service, tmp_path, monkeypatch, capsys):
    def echo(images):
        return {
            "texts": tf.stack([images, ["", ""]], axis=1),
            "quads": np.full((2, 2, 4, 2), [3, 4], np.float32),
            "confidences": np.full((2, 2), 0.5, np.float32),
            "count": np.array([1, 0], np.int32),
            "error": [b"", b"not an image"],
        }

    monkeypatch.chdir(tmp_path)
    Path("good").write_bytes("Grüße".encode())
    Path("bad").write_bytes(b"\xff\x00")
    with prediction_service({"serving_default": echo}) as address:
        assert grpc_client(["good", "bad", "--address", address]) == 1
        with pytest.raises(SystemExit, match="NOT_FOUND"):
            grpc_client(["good", "--address", address, "--model", "other"])
    assert capsys.readouterr() == ("good\t3\t4\t0.50\tGrüße\n", "bad: not an image\n")
