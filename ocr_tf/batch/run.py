"""Carrying out a plan."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, nullcontext

from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ordering import Outcome, Task, read_in_order
from ocr_tf.batch.outputs import Results, save_drawing, write_apart, write_together
from ocr_tf.batch.plan import Plan
from ocr_tf.batch.report import Report
from ocr_tf.batch.targets import Targets
from ocr_tf.errors import InputError
from ocr_tf.images import PageFile, PageImage
from ocr_tf.results import Page

ReadPage = Callable[[PageImage], Page]

# Each job holds a page, and in a container the cores in sight may be far more than its memory can feed.
_MAX_DEFAULT_JOBS = 16


def run_batch(
    plan: Plan,
    start_reader: Callable[[int], ReadPage],
    report: Report,
    *,
    pages: str | None = None,
    dpi: float | None = None,
    jobs: int | None = None,
) -> None:
    """`start_reader` is told how many pages will be read at once, and returns what reads one."""

    def open_input(item: Input) -> PageFile:
        return PageFile(item.path, pages=pages, dpi=dpi, name=item.name)

    inputs = [item for item in plan.inputs if not plan.is_done(Task(item))]
    try:
        several_pages = _holds_several_pages(inputs, open_input)
    except InputError as error:  # Of the only input, so there is no need to load a model.
        report.fail(error)
        return
    if not inputs:
        return
    jobs = (jobs or min(available_cores(), _MAX_DEFAULT_JOBS)) if several_pages else 1
    read_page = start_reader(jobs)

    def read(task: Task, image: PageImage) -> Page:
        page = read_page(image)
        if plan.drawings is not None:
            try:
                save_drawing(page, image, plan.drawings.path(task))
            except InputError as error:
                report.fail(error)
        return page

    # Results that scroll down the terminal show the progress themselves.
    show_bar = several_pages and sys.stderr.isatty() and (plan.output is not None or not sys.stdout.isatty())
    with (
        report.progress_bar(len(inputs)) if show_bar else nullcontext(),
        closing(read_in_order(inputs, open_input, read, jobs=jobs, is_done=plan.is_done)) as outcomes,
    ):
        results = _successes(outcomes, report)
        if isinstance(plan.output, Targets):
            write_apart(results, plan.output, plan.style, report)
        else:
            write_together(results, plan.output, plan.style, inputs)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _holds_several_pages(inputs: Sequence[Input], open_input: Callable[[Input], PageFile]) -> bool:
    if len(inputs) != 1:
        return bool(inputs)
    with open_input(inputs[0]) as file:
        return len(file.numbers) > 1


def _successes(outcomes: Iterable[Outcome], report: Report) -> Results:
    for task, outcome in outcomes:
        report.advance(task.share)
        if isinstance(outcome, InputError):
            report.fail(outcome)
        else:
            yield task, outcome
