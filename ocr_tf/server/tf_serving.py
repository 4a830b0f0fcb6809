"""TF Serving's REST routes for predict, status and metadata, so that one client serves both servers."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse

from ocr_tf import Reader
from ocr_tf.server.predict_request import SCHEMA, parse_request
from ocr_tf.server.signatures import INPUT, SIGNATURES, STRINGS, Tensor
from ocr_tf.server.workers import Workers

_NAME, _VERSION = "ocr", "1"


def routes(reader: Reader, workers: Workers) -> APIRouter:
    model = APIRouter()
    body = {"requestBody": {"required": True, "content": {"application/json": {"schema": SCHEMA}}}}

    @model.post(":predict", openapi_extra=body)
    async def predict(request: Request) -> JSONResponse:
        """Run a signature on a batch of images. One that cannot be read sets its own `error`."""
        content = await request.body()  # Whatever its Content-Type: `curl -d` does not call it JSON.
        return await workers.run(request, lambda: _predict(reader, content))

    @model.get("")
    async def status() -> dict[str, Any]:
        ok = {"error_code": "OK", "error_message": ""}
        return {"model_version_status": [{"version": _VERSION, "state": "AVAILABLE", "status": ok}]}

    @model.get("/metadata")
    async def metadata() -> dict[str, Any]:
        definitions = {
            name: {
                "inputs": _described({INPUT: STRINGS}),
                "outputs": _described(signature.outputs),
                "method_name": "tensorflow/serving/predict",
            }
            for name, signature in SIGNATURES.items()
        }
        return {
            "model_spec": {"name": _NAME, "signature_name": "", "version": _VERSION},
            "metadata": {"signature_def": {"signature_def": definitions}},
        }

    router = APIRouter(prefix="/v1/models")
    router.include_router(model, prefix="/{name}", dependencies=[Depends(_check_name)])
    router.include_router(model, prefix="/{name}/versions/{version}", dependencies=[Depends(_check_version)])
    return router


async def _check_name(name: str) -> None:
    if name != _NAME:
        raise HTTPException(404, f"there is no model {name!r}; this server's is {_NAME!r}")


async def _check_version(name: str, version: str) -> None:
    await _check_name(name)
    if version != _VERSION:
        raise HTTPException(404, f"there is no version {version!r}; this server's is {_VERSION}")


def _predict(reader: Reader, body: bytes) -> JSONResponse:
    signature, images, columnar = parse_request(body)
    rows = signature.run(reader, images)
    if columnar:
        return JSONResponse({"outputs": {name: [row[name] for row in rows] for name in signature.outputs}})
    return JSONResponse({"predictions": rows})


def _described(tensors: Mapping[str, Tensor]) -> dict[str, Any]:
    """TensorInfo messages in protobuf's JSON, which writes 64-bit numbers as strings."""
    return {
        name: {
            "dtype": tensor.dtype,
            "tensor_shape": {
                "dim": [{"size": str(size), "name": ""} for size in tensor.shape],
                "unknown_rank": False,
            },
            "name": f"{name}:0",
        }
        for name, tensor in tensors.items()
    }
