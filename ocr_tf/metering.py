"""Telling a worker's watchman what counts against a page's limits. Outside a worker it does nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol


class Meter(Protocol):
    def begin(self, place: str) -> None: ...

    def pause(self) -> Callable[[], None]:
        """Returns what ends the pause."""


_meter: Meter | None = None


def install_meter(meter: Meter) -> None:
    global _meter
    _meter = meter


def begin_page(place: str) -> None:
    """What follows has time and memory of its own, and `place` is named if it takes more."""
    if _meter:
        _meter.begin(place)


@contextmanager
def unmetered() -> Iterator[None]:
    """For loading a model, which is not the fault of the page that first needs it."""
    resume = _meter.pause() if _meter else None
    try:
        yield
    finally:
        if resume:
            resume()
