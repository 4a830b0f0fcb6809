"""Handing a request's work on, so that the event loop stays free to answer."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from ocr_tf.workers import Pool

Result = TypeVar("Result")
Call = Callable[..., Any]
"""`Pool.call`, on behalf of one client."""

_GRACE_SECONDS = 1
"""For the work of a client that has gone. Most of it ends sooner than a new worker would start."""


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
        return await self.run_steps(request, lambda call: call("the request", function, *arguments))

    async def run_steps(self, request: Request, steps: Callable[[Call], Result]) -> Result:
        """For work that goes on after a worker is lost: `steps` makes the calls, one after another."""

        async def cancel_at_hang_up() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            work.cancel()

        watch = asyncio.create_task(cancel_at_hang_up())
        work = asyncio.create_task(self._in_turn(steps))
        try:
            return await work
        except asyncio.CancelledError:
            if watch.done():
                raise ClientDisconnect from None
            raise
        finally:
            watch.cancel()

    async def _in_turn(self, steps: Callable[[Call], Result]) -> Result:
        async with self._idle:
            abandoned = threading.Event()
            call = partial(self._pool.call, abandoned=abandoned)
            outcome = asyncio.wrap_future(self._threads.submit(steps, call))
            try:
                await asyncio.wait([outcome])
            except asyncio.CancelledError:
                asyncio.get_running_loop().call_later(_GRACE_SECONDS, abandoned.set)
                await asyncio.gather(outcome, return_exceptions=True)
                raise
            return outcome.result()
