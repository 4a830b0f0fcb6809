"""An endless, resumable stream of batches, made in this process or in several."""

import itertools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import cv2

from ocr_tf.training.data.character_feed import CharacterFeed
from ocr_tf.training.data.crop_feed import CropFeed
from ocr_tf.training.data.frame_feed import FrameFeed
from ocr_tf.training.data.grid_feed import GridFeed
from ocr_tf.training.data.sources import Sources, TrainingData
from ocr_tf.training.data.tile_feed import TileFeed

Feed = CropFeed | TileFeed | FrameFeed | CharacterFeed | GridFeed
_FEEDS: dict[str, type[Feed]] = {
    "crnn": CropFeed,
    "yolo": TileFeed,
    "anchor-yolo": FrameFeed,
    "characters": CharacterFeed,
    "chargrid": GridFeed,
}
_worker_feed: Feed


def make_feed(data: TrainingData) -> Feed:
    if spec := data.sources.spec:
        return _FEEDS[spec.kind](data)
    return TileFeed(data) if data.recipe.part == "detector" else CropFeed(data)


def stream(
    feed: Feed, sources: Sources, workers: int, start: tuple[int, int]
) -> Generator[tuple[tuple[int, int], Any]]:
    """Each batch from `start` on, after the (round, batch) position from which to resume behind it."""
    first, skipped = start
    numbers = itertools.count(first)
    rounds: Iterator[list[Any]]
    rounds = _rounds_in_parallel(sources, workers, numbers) if workers else map(feed.round, numbers)
    for number, batches in zip(itertools.count(first), rounds):
        for index in range(skipped if number == first else 0, len(batches)):
            yield (number, index + 1), batches[index]


def _rounds_in_parallel(sources: Sources, workers: int, numbers: Iterator[int]) -> Iterator[list[Any]]:
    share = replace(sources, cache_bytes=sources.cache_bytes // workers)
    # Forking a process that has started TensorFlow can deadlock.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (share,))
    try:
        pending = deque(pool.submit(_round, number) for number in itertools.islice(numbers, workers))
        for number in numbers:
            pending.append(pool.submit(_round, number))
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(sources: Sources) -> None:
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


def _round(number: int) -> list[Any]:
    return _worker_feed.round(number)
