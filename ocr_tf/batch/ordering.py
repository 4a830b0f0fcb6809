"""Reading pages side by side, and handing them on in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ocr_tf.batch.inputs import Input, cause_of
from ocr_tf.batch.tasks import Task
from ocr_tf.errors import InputError, OcrError

T = TypeVar("T")

# Waiting pages are not decoded yet, so a queue costs little and rides out a slow page.
_QUEUED_FOR_EACH_JOB = 4


def read_in_order(
    inputs: Iterable[Input],
    tasks_of: Callable[[Input], list[Task]],
    read: Callable[[Task], T],
    *,
    jobs: int,
    is_done: Callable[[Task], bool] = lambda task: False,
    cancel: Callable[[], None] = lambda: None,
) -> Generator[tuple[Task, T | InputError], None, None]:
    """Yield each page's result or error, with at most `jobs` pages in memory.

    `tasks_of` and `read` are called from `jobs` threads, and mostly wait for another process or machine.
    `cancel` tells them to stop waiting, when no more results are wanted.
    """
    threads, ahead = ThreadPoolExecutor(jobs, "ocr-tf-page"), jobs * _QUEUED_FOR_EACH_JOB

    def submissions() -> Iterator[tuple[Task, Future[T | InputError]]]:
        # Ahead of the pages, or the workers would run dry while a file waits its turn to be opened.
        openings = ((item, threads.submit(_attempt, tasks_of, item, Task(item))) for item in inputs)
        for item, opening in _run_ahead(openings, ahead):
            if isinstance(tasks := opening.result(), InputError):
                yield Task(item), threads.submit(lambda failure: failure, tasks)
                continue
            for task in tasks:
                if not is_done(task):
                    yield task, threads.submit(_attempt, read, task, task)

    try:
        for task, future in _run_ahead(submissions(), ahead):
            yield task, future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        cancel()
        threads.shutdown()


def _run_ahead(submissions: Iterator[T], count: int) -> Iterator[T]:
    queue: deque[T] = deque()
    for submission in submissions:
        queue.append(submission)
        if len(queue) >= count:
            yield queue.popleft()
    yield from queue


def _attempt(step: Callable[..., T], argument: Input | Task, task: Task) -> T | InputError:
    try:
        return step(argument)
    except InputError as error:
        # A copy, since the traceback would keep the page's pixels alive.
        return type(error)(str(error))
    except OcrError:  # Of the model or the cluster, so no other page would fare better.
        raise
    except Exception as error:  # One odd page must not end a night's batch.
        return InputError(f"{task.place}: reading failed with {type(error).__name__}: {cause_of(error)}")
