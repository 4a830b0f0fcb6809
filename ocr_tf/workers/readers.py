"""The models that a worker has loaded."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from ocr_tf.options import ReadOptions

if TYPE_CHECKING:
    from ocr_tf.reader import Reader

Opener = Callable[[ReadOptions], "Reader"]

# A server's clients may ask for any number of `auto:` combinations.
_MODELS_KEPT = 3
_opener: ContextVar[Opener] = ContextVar("opener")


def reader_for(options: ReadOptions) -> "Reader":
    """In a worker: the reader of `options.model`, which is loaded at the first call and then kept."""
    return _opener.get()(options)


def use_readers(opener: Opener) -> None:
    """Says where this thread's `reader_for` gets its readers."""
    _opener.set(opener)


def cached_readers(threads: int | None) -> Opener:
    return partial(_cached, threads=threads)


def _cached(options: ReadOptions, threads: int | None) -> "Reader":
    # With its language model in any case, since a request may ask for it.
    return _load(ReadOptions(model=options.model, engine=options.engine), threads)


@lru_cache(maxsize=_MODELS_KEPT)
def _load(options: ReadOptions, threads: int | None) -> "Reader":
    from ocr_tf.reader import open_reader

    return open_reader(options, threads)
