"""The threads that decode and read, so that the event loop stays free to answer."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request

Result = TypeVar("Result")

MAX_PAGES = 256
"""Pages or images in one request. A small file could otherwise hold a worker for hours."""


class Workers:
    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "ocr-tf-worker")
        self._idle = asyncio.Semaphore(count)

    async def run(self, request: Request, work: Callable[[], Result]) -> Result:
        """Wait for a thread, in order of arrival. The request's body must have been received."""
        async with self._idle:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await asyncio.wrap_future(self._threads.submit(work))
