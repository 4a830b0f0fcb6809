"""Print the words in images, as read by TF Serving over gRPC. Needs `pip install tensorflow-serving-api`."""

import argparse
import sys
from pathlib import Path

import grpc
import numpy as np
import tensorflow as tf
from tensorflow_serving.apis import predict_pb2, prediction_service_pb2_grpc


def predict(address: str, model: str, images: list[bytes]) -> dict[str, np.ndarray]:
    """Each output, with the batch as its first dimension."""
    request = predict_pb2.PredictRequest()
    request.model_spec.name = model
    request.model_spec.signature_name = "serving_default"
    request.inputs["images"].CopyFrom(tf.make_tensor_proto(images, tf.string))
    with grpc.insecure_channel(address, [("grpc.max_receive_message_length", -1)]) as channel:
        response = prediction_service_pb2_grpc.PredictionServiceStub(channel).Predict(request, timeout=60)
    return {name: tf.make_ndarray(tensor) for name, tensor in response.outputs.items()}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="+", type=Path)
    parser.add_argument("--address", default="127.0.0.1:8500")
    parser.add_argument("--model", default="ocr")
    options = parser.parse_args(arguments)
    try:
        outputs = predict(options.address, options.model, [path.read_bytes() for path in options.images])
    except grpc.RpcError as error:
        sys.exit(f"{options.address}: {error.code().name} {error.details()}")
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")

    for image, path in enumerate(options.images):
        if cause := outputs["error"][image].decode():
            print(f"{path}: {cause}", file=sys.stderr)
        for word in range(outputs["count"][image]):  # What follows is padding.
            x, y = outputs["quads"][image, word, 0]
            confidence, text = outputs["confidences"][image, word], outputs["texts"][image, word].decode()
            print(f"{path}\t{x:.0f}\t{y:.0f}\t{confidence:.2f}\t{text}")
    return int(any(outputs["error"]))


if __name__ == "__main__":
    sys.exit(main())
