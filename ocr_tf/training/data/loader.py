"""An endless, resumable stream of batches, made in this process or in several."""

import itertools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import cv2

from ocr_tf.training.data.sources import Batch, Feed, Sources, TrainingData

MakeFeed = Callable[[TrainingData], Feed]
_worker_feed: Feed


def stream(
    feed: Feed, make_feed: MakeFeed, sources: Sources, workers: int, start: tuple[int, int]
) -> Generator[tuple[tuple[int, int], Batch]]:
    """Each batch from `start` on, after the (round, batch) position from which to resume behind it.

    Each of the `workers` makes its own twin of `feed`.
    """
    first, skipped = start
    numbers = itertools.count(first)
    rounds: Iterator[list[Batch]]
    rounds = (
        _rounds_in_parallel(make_feed, sources, workers, numbers) if workers else map(feed.round, numbers)
    )
    for number, batches in zip(itertools.count(first), rounds):
        for index in range(skipped if number == first else 0, len(batches)):
            yield (number, index + 1), batches[index]


def _rounds_in_parallel(
    make_feed: MakeFeed, sources: Sources, workers: int, numbers: Iterator[int]
) -> Iterator[list[Batch]]:
    share = replace(sources, cache_bytes=sources.cache_bytes // workers)
    # Forking a process that has started TensorFlow can deadlock.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), _start_worker, (make_feed, share)
    )
    try:
        pending = deque(pool.submit(_round, number) for number in itertools.islice(numbers, workers))
        for number in numbers:
            pending.append(pool.submit(_round, number))
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(make_feed: MakeFeed, sources: Sources) -> None:
    global _worker_feed
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the trainer's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    cv2.setNumThreads(1)
    _worker_feed = make_feed(TrainingData(sources))


def _end_with_parent() -> None:
    """A killed trainer cannot stop its workers, which hold gigabytes of images."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _round(number: int) -> list[Batch]:
    return _worker_feed.round(number)
