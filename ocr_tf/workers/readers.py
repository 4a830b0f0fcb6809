"""The models that a worker has loaded."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from ocr_tf.metering import unmetered
from ocr_tf.options import ReadOptions

if TYPE_CHECKING:
    from ocr_tf.reader import Reader

Readers = Callable[[str | None], "Reader"]
"""By the name of their model."""

# A server's clients may ask for any number of `auto:` combinations.
_OTHER_MODELS_KEPT = 2
_readers: ContextVar[Readers] = ContextVar("readers")


def reader_for(options: ReadOptions) -> "Reader":
    """In a worker: the reader of `options.model`, which is loaded at the first call and then kept."""
    return _readers.get()(options.model)


def load_readers(options: ReadOptions, threads: int | None) -> None:
    """Prepares a worker. What is wrong with the model or the options fails here, and not on each page."""
    import cv2

    from ocr_tf.reader import open_reader

    if threads:
        cv2.setNumThreads(threads)
    usual = open_reader(options, threads)

    @lru_cache(_OTHER_MODELS_KEPT)
    def other(model: str | None) -> "Reader":
        with unmetered():
            return open_reader(replace(options, model=model, allow=None), threads)

    use_readers(lambda model: usual if model == options.model else other(model))


def use_readers(readers: Readers) -> None:
    _readers.set(readers)
