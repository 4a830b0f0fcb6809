"""Carrying out a plan."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ocr_tf.batch.inputs import Input
from ocr_tf.batch.local import LocalReader
from ocr_tf.batch.ordering import LoadPage, Outcome, Task, read_in_order
from ocr_tf.batch.outputs import Results, save_drawing, write_apart, write_together
from ocr_tf.batch.plan import Plan
from ocr_tf.batch.report import Report
from ocr_tf.batch.settings import Settings
from ocr_tf.batch.targets import Targets
from ocr_tf.errors import InputError
from ocr_tf.images import PageFile
from ocr_tf.results import Page

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon

# Each job holds a page, and in a container the cores in sight may be far more than its memory can feed.
_MAX_DEFAULT_JOBS = 16


class PageReader(Protocol):
    jobs: int
    """How many threads should call `read`."""

    def read(self, task: Task, load: LoadPage, lexicon: "Lexicon | None") -> Page: ...

    def cancel(self) -> None: ...


def run_batch(
    plan: Plan, settings: Settings, report: Report, *, jobs: int | None = None, scheduler: str | None = None
) -> None:
    def open_input(item: Input) -> PageFile:
        return PageFile(item.path, pages=settings.pages, dpi=settings.dpi, name=item.name)

    inputs = [item for item in plan.inputs if not plan.is_done(Task(item))]
    try:
        several_pages = _holds_several_pages(inputs, open_input)
    except InputError as error:  # Of the only input, so there is no need to load a model.
        report.fail(error)
        return
    if not inputs:
        return
    lexicon_for = _lexicon_finder(settings)

    def read(task: Task, load: LoadPage) -> Page:
        if plan.drawings is None:
            return reader.read(task, load, lexicon_for(task.input.name))
        load = cache(load)
        page = reader.read(task, load, lexicon_for(task.input.name))
        try:
            save_drawing(page, load(), plan.drawings.path(task), settings.by_chargrid())
        except InputError as error:
            report.fail(error)
        return page

    # Results that scroll down the terminal show the progress themselves.
    show_bar = several_pages and sys.stderr.isatty() and (plan.output is not None or not sys.stdout.isatty())
    with (
        _started_reader(settings, jobs, scheduler, several_pages) as reader,
        report.progress_bar(len(inputs)) if show_bar else nullcontext(),
        closing(
            read_in_order(
                inputs, open_input, read, jobs=reader.jobs, is_done=plan.is_done, cancel=reader.cancel
            )
        ) as outcomes,
    ):
        _write(outcomes, plan, report)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _started_reader(
    settings: Settings, jobs: int | None, scheduler: str | None, several_pages: bool
) -> Iterator[PageReader]:
    cores = min(available_cores(), _MAX_DEFAULT_JOBS)
    if scheduler is None:
        pages_at_once = (jobs or cores) if several_pages else 1
        # A page for each core is quicker than all cores on each page in turn.
        yield LocalReader(settings, pages_at_once, threads=1 if pages_at_once > 1 else jobs)
        return
    from ocr_tf.batch.connection import connect  # First, as it explains a missing Dask.

    with connect(scheduler) as client:
        from ocr_tf.batch.cluster import ClusterReader

        yield ClusterReader(client, settings, jobs, decoders=cores)


def _lexicon_finder(settings: Settings) -> Callable[[str], "Lexicon | None"]:
    if settings.lexicon is None:
        return lambda name: None
    from ocr_tf.lexicons import open_lexicons

    return open_lexicons(settings.lexicon, settings.lexicon_method).for_image


def _holds_several_pages(inputs: Sequence[Input], open_input: Callable[[Input], PageFile]) -> bool:
    if len(inputs) != 1:
        return bool(inputs)
    with open_input(inputs[0]) as file:
        return len(file.numbers) > 1


def _write(outcomes: Iterable[Outcome], plan: Plan, report: Report) -> None:
    incomplete: set[Path | None] = set()

    def successes() -> Results:
        for task, outcome in outcomes:
            report.advance(task.share)
            if isinstance(outcome, InputError):
                report.fail(outcome)
                incomplete.add(plan.destination(task))
            else:
                yield task, outcome

    if isinstance(plan.output, Targets):
        write_apart(successes(), plan.output, plan.style, report, incomplete)
    else:
        write_together(successes(), plan.output, plan.style, plan.inputs, incomplete)
