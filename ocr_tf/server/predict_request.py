"""The JSON body of TF Serving's predict call, in its row and columnar formats."""

import base64
import json
from typing import Any, NamedTuple

from ocr_tf.errors import InputError
from ocr_tf.server.signatures import DEFAULT_SIGNATURE, INPUT, SIGNATURES, Signature
from ocr_tf.server.workers import MAX_PAGES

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
    try:
        request = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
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


def _unnamed(value: Any) -> Any:
    """The only input may come with or without its name."""
    return value.get(INPUT, value) if isinstance(value, dict) else value


def _content(value: Any, place: str) -> bytes:
    match value:
        case str():  # As in TF Serving, a string is the file's content, never its path or URL.
            return value.encode(errors="replace")
        case {"b64": str(encoded)}:
            digits = "".join(encoded.split())
            try:
                return base64.b64decode(digits + "=" * (-len(digits) % 4), validate=True)
            except ValueError:
                raise InputError(f"{place}: not valid base64") from None
    raise InputError(f'{place}: expected {{"b64": "the file in base64"}}')
