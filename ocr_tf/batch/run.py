"""Carrying out a plan."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Protocol

from ocr_tf.batch.allocator import PAGES_BETWEEN_RELEASES, release_freed_memory
from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ordering import LoadPage, Outcome, Task, read_in_order
from ocr_tf.batch.outputs import Results, Targets, save_drawing, write_apart, write_together
from ocr_tf.batch.plan import Plan
from ocr_tf.batch.report import Report
from ocr_tf.errors import InputError, ModelError
from ocr_tf.images import PageFile
from ocr_tf.models.folder import open_model
from ocr_tf.options import ReadOptions
from ocr_tf.results import Page

# Each job holds a page, and in a container the cores in sight may be far more than its memory can feed.
_MAX_DEFAULT_JOBS = 16


class PageReader(Protocol):
    jobs: int
    """How many threads should call `read`."""

    def read(self, task: Task, load: LoadPage, options: ReadOptions) -> Page: ...

    def cancel(self) -> None: ...


class LocalReader:
    def __init__(self, options: ReadOptions, jobs: int, threads: int | None) -> None:
        from ocr_tf.reader import open_reader  # Not before a plan is known to need it, as it loads OpenCV.

        self.jobs, self._reader = jobs, open_reader(options, threads)
        self._pages = itertools.count(1)

    def read(self, task: Task, load: LoadPage, options: ReadOptions) -> Page:
        if next(self._pages) % PAGES_BETWEEN_RELEASES == 0 and not options.crop:
            release_freed_memory()
        return self._reader.read_with(load(), options)

    def cancel(self) -> None:
        """The pages under way end soon enough by themselves."""


def run_batch(
    plan: Plan, options: ReadOptions, report: Report, *, jobs: int | None = None, scheduler: str | None = None
) -> None:
    def open_input(item: Input) -> PageFile:
        return PageFile(
            item.path, pages=options.pages, dpi=options.dpi, name=item.name, pdf_text=options.pdf_text
        )

    inputs = [item for item in plan.inputs if not plan.is_done(Task(item))]
    try:
        several_pages = _holds_several_pages(inputs, open_input)
    except InputError as error:  # Of the only input, so there is no need to load a model.
        report.fail(error)
        return
    if not inputs:
        return
    lexicons = options.open_lexicons()

    def read(task: Task, load: LoadPage) -> Page:
        own = options.for_image(task.input.name, lexicons)
        if plan.drawings is None:
            return reader.read(task, load, own)
        load = cache(load)
        page = reader.read(task, load, own)
        try:
            save_drawing(page, load(), plan.drawings.path(task), finds_characters(options))
        except InputError as error:
            report.fail(error)
        return page

    # Results that scroll down the terminal show the progress themselves.
    show_bar = several_pages and sys.stderr.isatty() and (plan.output is not None or not sys.stdout.isatty())
    with (
        _started_reader(options, jobs, scheduler, several_pages) as reader,
        report.progress_bar(len(inputs)) if show_bar else nullcontext(),
        closing(
            read_in_order(
                inputs, open_input, read, jobs=reader.jobs, is_done=plan.is_done, cancel=reader.cancel
            )
        ) as outcomes,
    ):
        _write(outcomes, plan, report)


def finds_characters(options: ReadOptions) -> bool:
    from ocr_tf.families import reading_families

    try:
        return options.model is not None and reading_families(open_model(options.model))[1].finds_characters
    except ModelError:  # Reading says so, unless the folder lies only on a cluster's workers.
        return False


def default_jobs() -> int:
    return min(available_cores(), _MAX_DEFAULT_JOBS)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _started_reader(
    options: ReadOptions, jobs: int | None, scheduler: str | None, several_pages: bool
) -> Iterator[PageReader]:
    cores = default_jobs()
    if scheduler is None:
        pages_at_once = (jobs or cores) if several_pages else 1
        # A page for each core is quicker than all cores on each page in turn.
        yield LocalReader(options, pages_at_once, threads=1 if pages_at_once > 1 else jobs)
        return
    from ocr_tf.batch.cluster import ClusterReader, connect

    with connect(scheduler) as client:
        yield ClusterReader(client, options, jobs, decoders=cores)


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
                report.warn(outcome)
                yield task, outcome

    if isinstance(plan.output, Targets):
        write_apart(successes(), plan.output, plan.style, report, incomplete)
    else:
        write_together(successes(), plan.output, plan.style, plan.inputs, incomplete)
