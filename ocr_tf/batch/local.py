"""Reading pages on this machine."""

from typing import TYPE_CHECKING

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

    def read(self, task: Task, load: LoadPage, lexicon: "Lexicon | None") -> Page:
        settings = self._settings
        return self._reader.read_page(load(), crop=settings.crop, lexicon=lexicon, allow=settings.allow)

    def cancel(self) -> None:
        """The pages under way end soon enough by themselves."""
