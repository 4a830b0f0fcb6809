"""The processes in which the commands and the server read, so that no page can take more than its worker."""

from collections.abc import Callable
from threading import Event
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Pool(Protocol):
    """`pool.ProcessPool`, which explains each method, or `in_process.InProcess`."""

    def start(self, count: int) -> None: ...

    def prepare(self, function: Callable[..., None], *arguments: Any) -> None: ...

    def call(
        self, place: str, function: Callable[..., Result], *arguments: Any, abandoned: Event | None = None
    ) -> Result: ...

    def close(self) -> None: ...
