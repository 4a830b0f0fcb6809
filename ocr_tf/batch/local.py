"""Choosing and starting this machine's workers for some inputs."""

from collections.abc import Sequence

from ocr_tf.batch.inputs import Input, kind_of_file
from ocr_tf.batch.tasks import Task, tasks_of
from ocr_tf.errors import InputError
from ocr_tf.options import ReadOptions
from ocr_tf.workers import Pool
from ocr_tf.workers.in_process import InProcess
from ocr_tf.workers.limits import PageLimits, default_jobs
from ocr_tf.workers.readers import load_readers


class LocalWorkers:
    def __init__(self, inputs: Sequence[Input], options: ReadOptions, limits: PageLimits) -> None:
        self._inputs, self._options = inputs, options
        self._opened: dict[Input, list[Task] | InputError] = {}
        self.pool: Pool = InProcess()
        if limits.are_given or not self._is_lone_image():
            from ocr_tf.workers.pool import ProcessPool

            self.pool = ProcessPool(limits)

    def start(self, jobs: int | None) -> int:
        """Loads the model in a worker for each page that is read at once, and returns how many that is."""
        most = jobs or default_jobs(self._options.engine)
        if count := self.count_pages(most):
            self.pool.start(count)
            # A page for each core is quicker than all cores on each page in turn.
            self.pool.prepare(load_readers, self._options, most // count if count > 1 else jobs)
        return max(count, 1)

    def count_pages(self, most: int) -> int:
        """Up to `most`. It is 0 only if no input can be opened."""
        if len(self._inputs) >= max(most, 2):
            return most
        count = 0
        for item in self._inputs:
            if count < most and not isinstance(tasks := self._open(item), InputError):
                count += len(tasks)
        return min(count, most)

    def tasks_of(self, item: Input) -> list[Task]:
        if isinstance(tasks := self._opened.pop(item, None), InputError):
            raise tasks
        return tasks or tasks_of(item, self._options, self.pool)

    def close(self) -> None:
        self.pool.close()

    def _open(self, item: Input) -> list[Task] | InputError:
        if item not in self._opened:
            try:
                self._opened[item] = tasks_of(item, self._options, self.pool)
            except InputError as error:
                self._opened[item] = error
        return self._opened[item]

    def _is_lone_image(self) -> bool:
        return (
            len(self._inputs) == 1 and kind_of_file(self._inputs[0].path) != "PDF" and self.count_pages(2) < 2
        )
