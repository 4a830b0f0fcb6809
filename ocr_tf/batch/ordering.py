"""Reading pages side by side, and handing them on in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from ocr_tf.batch.inputs import Input, cause_of
from ocr_tf.errors import InputError, OcrError
from ocr_tf.images import PageFile, PageImage
from ocr_tf.images.sources import printable
from ocr_tf.results import Page

# Waiting pages are not decoded yet, so a queue costs little and rides out a slow page.
_QUEUED_FOR_EACH_JOB = 3


@dataclass(frozen=True, slots=True)
class Task:
    input: Input
    number: int = 1
    page_count: int = 1
    share: float = 1.0
    """How much of its input's work this page is."""


Outcome = tuple[Task, Page | InputError]
LoadPage = Callable[[], PageImage]
"""Decodes a task's page. A reader that sends the file elsewhere need not call it."""


def read_in_order(
    inputs: Iterable[Input],
    open_input: Callable[[Input], PageFile],
    read: Callable[[Task, LoadPage], Page],
    *,
    jobs: int,
    is_done: Callable[[Task], bool] = lambda task: False,
    cancel: Callable[[], None] = lambda: None,
) -> Generator[Outcome, None, None]:
    """Yield each page's result or error, with at most `jobs` pages in memory.

    `read` is called from `jobs` threads, and may as well wait for another machine as do the work itself.
    `cancel` tells it to stop waiting, when no more results are wanted.
    """
    pool = ThreadPoolExecutor(jobs, "ocr-tf-page")
    open_files: dict[Input, PageFile] = {}

    def submissions() -> Iterator[tuple[Task, Future[Page | InputError]]]:
        for item in inputs:
            try:
                file = open_input(item)
            except InputError as error:
                yield Task(item), pool.submit(lambda failure: failure, error)
                continue
            tasks = [Task(item, number, file.page_count, 1 / len(file.numbers)) for number in file.numbers]
            if not (tasks := [task for task in tasks if not is_done(task)]):
                file.close()
                continue
            open_files[item] = file
            for task in tasks:
                yield task, pool.submit(_attempt, read, task, file)

    try:
        previous = None
        for task, future in _run_ahead(submissions(), jobs * _QUEUED_FOR_EACH_JOB):
            if previous and previous is not task.input and previous in open_files:
                open_files.pop(previous).close()
            previous = task.input
            yield task, future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        cancel()
        pool.shutdown()
        for file in open_files.values():
            file.close()


def _run_ahead(submissions: Iterator[tuple[Task, Future]], count: int) -> Iterator[tuple[Task, Future]]:
    queue: deque[tuple[Task, Future]] = deque()
    for submission in submissions:
        queue.append(submission)
        if len(queue) >= count:
            yield queue.popleft()
    yield from queue


def _attempt(read: Callable[[Task, LoadPage], Page], task: Task, file: PageFile) -> Page | InputError:
    try:
        return read(task, partial(file.load, task.number))
    except InputError as error:
        # A copy, since the traceback would keep the page's pixels alive.
        return InputError(str(error))
    except OcrError:  # Of the model or the cluster, so no other page would fare better.
        raise
    except Exception as error:  # One odd page must not end a night's batch.
        place = f"{printable(file.name)}, page {task.number}"
        return InputError(f"{place}: reading failed with {type(error).__name__}: {cause_of(error)}")
