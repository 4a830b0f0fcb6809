"""TF Serving's REST routes for predict, status and metadata, so that one client serves both servers."""

import base64
import json
import re
import string
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse

from ocr_tf.errors import InputError
from ocr_tf.options import ReadOptions
from ocr_tf.server.limits import MAX_PAGES
from ocr_tf.server.signatures import DEFAULT_SIGNATURE, INPUT, SIGNATURES, STRINGS, Signature, Tensor
from ocr_tf.server.workers import Call, Workers

_NAME, _VERSION = "ocr", "1"
_VALUE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[,\[{]', re.DOTALL)
"""A whole string, or a sign that a value follows."""
_MOST_VALUES = 100_000
_IMAGES = {
    "type": "array",
    "maxItems": MAX_PAGES,
    "items": {"type": "object", "properties": {"b64": {"type": "string", "contentEncoding": "base64"}}},
}
SCHEMA = {
    "type": "object",
    "properties": {"signature_name": {"enum": list(SIGNATURES)}, "instances": _IMAGES, "inputs": _IMAGES},
    "oneOf": [{"required": ["instances"]}, {"required": ["inputs"]}],
}


class PredictRequest(NamedTuple):
    signature: Signature
    images: list[bytes]
    columnar: bool


def parse_request(body: bytes) -> PredictRequest:
    request = _parsed(body)
    if not isinstance(request, dict) or ("instances" in request) == ("inputs" in request):
        raise InputError('expected a JSON object with either "instances" or "inputs"')

    name = request.get("signature_name", "")
    if name not in ("", *SIGNATURES):
        raise InputError(f"signature_name: expected one of {', '.join(SIGNATURES)}, not {name!r:.40}")

    columnar = "inputs" in request
    key = "inputs" if columnar else "instances"
    values = _unnamed(request[key]) if columnar else request[key]
    if not isinstance(values, list) or not 1 <= len(values) <= MAX_PAGES:
        raise InputError(f"{key}: expected a list of 1 to {MAX_PAGES} images")
    images = [_content(_unnamed(value), f"{key}[{index}]") for index, value in enumerate(values)]
    return PredictRequest(SIGNATURES[name or DEFAULT_SIGNATURE], images, columnar)


def _parsed(body: bytes) -> Any:
    """Values are counted first, since small ones take thirty times as much memory as their text."""
    try:
        text = body.decode(json.detect_encoding(body), "surrogatepass")
        if any(islice(_VALUE.finditer(text), _MOST_VALUES, None)):
            raise InputError(
                f'the body has too many values; expected up to {MAX_PAGES} of {{"b64": "the file in base64"}}'
            )
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None


def _unnamed(value: Any) -> Any:
    """The only input may come with or without its name."""
    return value.get(INPUT, value) if isinstance(value, dict) else value


def _content(value: Any, place: str) -> bytes:
    match value:
        case str():  # As in TF Serving, a string is the file's content, never its path or URL.
            return value.encode(errors="replace")
        case {"b64": str(encoded)}:
            try:
                digits = encoded.encode("ascii").translate(None, string.whitespace.encode())
                return base64.b64decode(digits + b"=" * (-len(digits) % 4), validate=True)
            except ValueError:
                raise InputError(f"{place}: not valid base64") from None
    raise InputError(f'{place}: expected {{"b64": "the file in base64"}}')


def routes(options: ReadOptions, workers: Workers) -> APIRouter:
    model = APIRouter()
    body = {"requestBody": {"required": True, "content": {"application/json": {"schema": SCHEMA}}}}

    @model.post(":predict", openapi_extra=body)
    async def predict(request: Request) -> JSONResponse:
        """Run a signature on a batch of images. One that cannot be read sets its own `error`."""
        content = await request.body()  # Whatever its Content-Type: `curl -d` does not call it JSON.
        return await workers.run_steps(request, lambda call: _predict(call, options, content))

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


def _predict(call: Call, options: ReadOptions, body: bytes) -> JSONResponse:
    signature, images, columnar = parse_request(body)
    rows = signature.run(call, options, images)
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
