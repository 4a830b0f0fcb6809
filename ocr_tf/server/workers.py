"""Handing a request's work on, so that the event loop stays free to answer."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from ocr_tf.workers import Pool

Result = TypeVar("Result")


class Workers:
    def __init__(self, pool: Pool, count: int) -> None:
        self.count, self._pool = count, pool
        self._threads = ThreadPoolExecutor(count, "ocr-tf-request")
        self._idle = asyncio.Semaphore(count)

    async def run(self, request: Request, function: Callable[..., Result], *arguments: Any) -> Result:
        """Wait for a worker, in order of arrival. The request's body must have been received.

        A worker is another process: `function` stands at a module's top level, and its arguments, its result
        and its errors can be pickled. It gets a model from `ocr_tf.workers.readers.reader_for`.
        """
        return await self.run_steps(request, lambda pool: pool.call("the request", function, *arguments))

    async def run_steps(self, request: Request, steps: Callable[[Pool], Result]) -> Result:
        """For work that goes on after a worker is lost: `steps` makes the calls, one after another."""
        async with self._idle:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await asyncio.wrap_future(self._threads.submit(steps, self._pool))
