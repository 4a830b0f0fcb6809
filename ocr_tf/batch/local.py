"""Reading pages on this machine."""

import itertools
from typing import TYPE_CHECKING

from ocr_tf.batch.allocator import PAGES_BETWEEN_RELEASES, release_freed_memory
from ocr_tf.batch.ordering import LoadPage, Task
from ocr_tf.batch.settings import Settings
from ocr_tf.results import Page

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon


class LocalReader:
    def __init__(self, settings: Settings, jobs: int, threads: int | None) -> None:
        self.jobs = jobs
        self._settings = settings
        self._reader = settings.load_reader(threads)
        self._pages = itertools.count(1)

    def read(self, task: Task, load: LoadPage, lexicon: "Lexicon | None") -> Page:
        settings = self._settings
        if next(self._pages) % PAGES_BETWEEN_RELEASES == 0 and not settings.crop:
            release_freed_memory()
        return self._reader.read_page(load(), crop=settings.crop, lexicon=lexicon, allow=settings.allow)

    def cancel(self) -> None:
        """The pages under way end soon enough by themselves."""
