"""In place of a pool, for a lone image: the limit of pixels bounds it, and a worker would only delay it."""

import threading
from collections.abc import Callable
from contextvars import Context
from typing import Any, TypeVar

Result = TypeVar("Result")


class InProcess:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state = Context()
        """What a worker keeps from one call to the next."""

    def start(self, count: int) -> None:
        """There is nothing to start."""

    def prepare(self, function: Callable[..., None], *arguments: Any) -> None:
        self.call("", function, *arguments)

    def call(
        self,
        place: str,
        function: Callable[..., Result],
        *arguments: Any,
        abandoned: threading.Event | None = None,
    ) -> Result:
        """It runs to its end, even if it is abandoned."""
        with self._lock:
            return self._state.run(function, *arguments)

    def close(self) -> None:
        """The call under way ends soon enough by itself."""
