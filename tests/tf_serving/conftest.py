import asyncio
import runpy
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import grpc
import httpx
import pytest
import tensorflow as tf
from tensorflow_serving.apis import predict_pb2, prediction_service_pb2_grpc

from ocr_tf.options import ReadOptions
from ocr_tf.server.app import create_app
from ocr_tf.server.workers import Workers
from ocr_tf.workers.in_process import InProcess
from ocr_tf.workers.readers import load_readers


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples" / "tf_serving"


@pytest.fixture
def grpc_client(examples, monkeypatch):
    monkeypatch.setenv("no_grpc_proxy", "127.0.0.1")
    return runpy.run_path(str(examples / "grpc_client.py"))["main"]


@pytest.fixture(scope="session")
def rest():
    """Calls `ocr-tf serve` within this process."""
    pool = InProcess()
    pool.prepare(load_readers, ReadOptions(), None)

    async def call(path, body):
        transport = httpx.ASGITransport(
            create_app(Workers(pool, 1), ReadOptions(), queue=0, max_request_bytes=1_000_000)
        )
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.request("POST" if body else "GET", f"/v1/models/ocr{path}", json=body)

    return lambda path, body=None: asyncio.run(call(path, body)).raise_for_status().json()


@pytest.fixture(scope="session")
def prediction_service():
    """Serves signatures as the model `ocr` on loopback, and gives the address."""

    @contextmanager
    def serve(signatures):
        class Servicer(prediction_service_pb2_grpc.PredictionServiceServicer):
            def Predict(self, request, context):
                if request.model_spec.name != "ocr":
                    context.abort(grpc.StatusCode.NOT_FOUND, "no such servable")
                inputs = {name: tf.constant(tf.make_ndarray(value)) for name, value in request.inputs.items()}
                outputs = signatures[request.model_spec.signature_name](**inputs)
                tensors = {name: tf.make_tensor_proto(value) for name, value in outputs.items()}
                return predict_pb2.PredictResponse(outputs=tensors)

        server = grpc.server(ThreadPoolExecutor(1))
        prediction_service_pb2_grpc.add_PredictionServiceServicer_to_server(Servicer(), server)
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(None).wait()

    return serve
