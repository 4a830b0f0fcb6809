"""Bounding the requests that the server holds, in number and size."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ocr_tf.server.errors import error_response

STALL_SECONDS = 30
"""An upload that stops would otherwise keep its place for ever."""
_LINGER_SECONDS = 5
MAX_PAGES = 256
"""Pages or images in one request. A small file could otherwise hold a worker for hours."""


class Admission:
    """Refuses a request before its body takes any memory."""

    def __init__(self, app: ASGIApp, places: int, max_bytes: int) -> None:
        self._app, self._free_places, self._max_bytes = app, places, max_bytes
        self._too_large = f"the request is over the limit of {max_bytes:,} bytes; see --max-request-mb"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if int(headers.get("content-length", 0)) > self._max_bytes:
            refusal = error_response(413, self._too_large)
        elif not self._free_places:
            refusal = error_response(503, "the queue is full; try again shortly", {"Retry-After": "1"})
        else:
            return await self._admit(scope, receive, send)
        return await refuse(refusal, scope, receive, send)

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def receive_within_limits() -> Message:
            nonlocal received
            try:
                async with asyncio.timeout(STALL_SECONDS):
                    message = await receive()
            except TimeoutError:
                raise HTTPException(408, "the upload stalled", {"Connection": "close"}) from None
            received += len(message.get("body", b""))
            if received > self._max_bytes:  # A chunked body declares no length.
                raise HTTPException(413, self._too_large)
            return message

        self._free_places -= 1
        try:
            await self._app(scope, receive_within_limits, send)
        finally:
            self._free_places += 1


async def refuse(refusal: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    if "expect" not in Headers(scope=scope):  # Such a client waits for our answer before it sends the body.
        await _discard_body(receive)
    await refusal(scope, receive, send)


async def _discard_body(receive: Receive) -> None:
    """A client that is cut off while it sends sees a broken pipe instead of our answer."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_LINGER_SECONDS):
            while (await receive()).get("more_body"):
                pass
