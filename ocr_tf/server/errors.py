"""Every failure is answered as TF Serving answers it: `{"error": message}`."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ocr_tf.errors import InputError
from ocr_tf.images.sources import printable


class Error(BaseModel):
    error: str


def error_response(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    return JSONResponse({"error": printable(message)}, status, headers)


async def _answer(_: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return error_response(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            causes = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
            return error_response(400, "; ".join(causes))
        case InputError():
            return error_response(400, str(error))
        case ClientDisconnect():
            return error_response(400, "the client hung up")
    return error_response(500, "an internal error; the server's log has the details")


ERROR_HANDLERS: dict[Any, Any] = dict.fromkeys(
    (HTTPException, RequestValidationError, InputError, ClientDisconnect, Exception), _answer
)
ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {"default": {"model": Error, "description": "A failure"}}
