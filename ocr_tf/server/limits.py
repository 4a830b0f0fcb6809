"""Bounding the requests that the server holds, in number, size and time."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ocr_tf.server.errors import error_response

STALL_SECONDS = 30
"""How far an upload may fall behind the slowest rate."""
SLOWEST_BYTES_A_SECOND = 20_000
_LINGER_SECONDS = 5
MAX_PAGES = 256
"""Pages or images in one request. A small file could otherwise hold a worker for hours."""


class Admission:
    """An upload counts by its bytes, and takes a place only once it is whole, so a slow one bars nobody."""

    def __init__(self, app: ASGIApp, places: int, max_bytes: int) -> None:
        self._app, self._max_bytes = app, max_bytes
        self._free_places, self._free_bytes = places, places * max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            return await self._app(scope, receive, send)
        try:
            self._check(int(Headers(scope=scope).get("content-length", 0)))
        except HTTPException as error:
            refusal = error_response(error.status_code, error.detail, error.headers)
            return await refuse(refusal, scope, receive, send)
        return await self._admit(scope, receive, send)

    def _check(self, size: int) -> None:
        if size > self._max_bytes:
            limit = f"{self._max_bytes:,} bytes"
            raise HTTPException(413, f"the request is over the limit of {limit}; see --max-request-mb")
        if not self._free_places or self._free_bytes < 0:
            raise HTTPException(503, "the queue is full; try again shortly", {"Retry-After": "1"})

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        now = asyncio.get_running_loop().time
        received, has_place, deadline = 0, False, now() + STALL_SECONDS

        async def receive_within_limits() -> Message:
            nonlocal received, has_place, deadline
            if has_place:
                return await receive()
            try:
                async with asyncio.timeout_at(deadline):
                    message = await receive()
            except TimeoutError:
                raise HTTPException(
                    408, "the upload stalled or is too slow", {"Connection": "close"}
                ) from None
            size = len(message.get("body", b""))
            deadline = min(deadline + size / SLOWEST_BYTES_A_SECOND, now() + STALL_SECONDS)
            received += size
            self._free_bytes -= size
            is_whole = not message.get("more_body")
            # A chunked body declares no length. A place may come free while the rest arrives.
            if is_whole or received > self._max_bytes or self._free_bytes < 0:
                self._check(received)
                has_place = True
                self._free_places -= 1
            return message

        try:
            await self._app(scope, receive_within_limits, send)
        finally:
            self._free_places += has_place
            self._free_bytes += received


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
