"""Carrying out a plan."""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import groupby
from pathlib import Path

from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ledger import Gaps
from ocr_tf.batch.local import LocalWorkers
from ocr_tf.batch.ordering import read_in_order
from ocr_tf.batch.outputs import Results, save_drawing, write_apart, write_together
from ocr_tf.batch.plan import Plan
from ocr_tf.batch.reading import Drawing, Reading, draw_page, read_page
from ocr_tf.batch.report import Report, tell
from ocr_tf.batch.targets import Targets
from ocr_tf.batch.tasks import InputChanged, Task
from ocr_tf.errors import InputError, ModelError
from ocr_tf.files import clear_partials
from ocr_tf.formats import Format
from ocr_tf.images import Source
from ocr_tf.models.folder import is_auto, open_model
from ocr_tf.options import ReadOptions
from ocr_tf.workers.limits import PageLimits, default_jobs

__all__ = ["finds_characters", "run_batch"]

Outcome = tuple[Task, Reading | InputError]


def run_batch(
    plan: Plan,
    options: ReadOptions,
    report: Report,
    limits: PageLimits,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> None:
    for folder in plan.folders():
        clear_partials(folder)
    if not (inputs := plan.inputs_to_read(report)):
        return
    lexicons = options.open_lexicons()
    grid = plan.drawings is not None and finds_characters(options)

    def drawing(task: Task) -> Drawing | None:
        return Drawing(plan.drawings.path(task), grid) if plan.drawings else None

    def read_here(task: Task) -> Reading:
        own = options.for_image(task.input.name, lexicons)
        return local.pool.call(
            task.place, read_page, task, own, plan.style, plan.has_own_output(task), drawing(task)
        )

    def read_on_cluster(task: Task) -> Reading:
        page, asked = cluster.read(task, options.for_image(task.input.name, lexicons)), drawing(task)
        return Reading(page, drawing=asked and cluster.call_here(task, draw_page, page, asked))

    def noted_tasks_of(item: Input) -> list[Task]:
        plan.note_content(item)
        return tasks_of(item)

    with ExitStack() as stack:
        if plan.style.format is Format.PDF:
            stack.enter_context(_own_temporary_folder())
        local = stack.enter_context(closing(LocalWorkers(inputs, options, limits)))
        pages_up_to_two = local.count_pages(2)
        if scheduler is None or not pages_up_to_two:
            tasks_of, read, at_once, cancel = local.tasks_of, read_here, local.start(jobs), local.close
        else:
            from ocr_tf.batch.cluster import ClusterReader, connect

            client = stack.enter_context(connect(scheduler))
            cluster = ClusterReader(client, options, jobs, local, decoders=default_jobs())
            tasks_of, read, at_once, cancel = cluster.tasks_of, read_on_cluster, cluster.jobs, cluster.cancel
        # Results that scroll down the terminal show the progress themselves.
        if pages_up_to_two > 1 and sys.stderr.isatty() and (plan.output or not sys.stdout.isatty()):
            stack.enter_context(report.progress_bar(len(inputs)))
        is_done = partial(plan.is_done, strict=report.strict)
        outcomes = read_in_order(inputs, noted_tasks_of, read, jobs=at_once, is_done=is_done, cancel=cancel)
        _write(stack.enter_context(closing(outcomes)), plan, report)


@contextmanager
def _own_temporary_folder() -> Iterator[None]:
    """The PDF writer copies its input, and a worker that is killed cannot remove the copy."""
    with tempfile.TemporaryDirectory() as folder:
        before, tempfile.tempdir = tempfile.gettempdir(), folder
        os.environ["TMPDIR"] = folder
        try:
            yield
        finally:
            os.environ["TMPDIR"] = tempfile.tempdir = before


def finds_characters(options: ReadOptions) -> bool:
    if options.model is None or is_auto(options.model):
        return False
    from ocr_tf.families import reading_families

    try:
        return reading_families(open_model(options.model))[1].finds_characters
    except ModelError:  # Reading says so, unless the folder lies only on a cluster's workers.
        return False


def _write(outcomes: Iterable[Outcome], plan: Plan, report: Report) -> None:
    gaps: dict[Path | None, Gaps] = {}
    if report.failures and isinstance(plan.output, Path):  # Such as a folder that could not be listed.
        gaps[plan.output] = Gaps(failed=True)
    originals: dict[str, Source] = {}

    def successes() -> Results:
        for task, outcome in _unmixed(outcomes, originals if plan.style.format is Format.PDF else None):
            report.advance(1 / task.selected_count)
            so_far = gaps.get(path := plan.destination(task), Gaps())
            if isinstance(outcome, InputError):
                report.fail(outcome)
                gaps[path] = so_far._replace(failed=True)
                continue
            report.warn(outcome.page)
            warned = bool(outcome.page.warnings)
            part = plan.part if plan.leaves_gaps(task) else so_far.part
            gaps[path] = Gaps(part, so_far.failed or (warned and report.strict), so_far.warned or warned)
            for remark in outcome.remarks:
                tell(remark)
            if plan.drawings and outcome.drawing:
                save_drawing(outcome.drawing, plan, plan.drawings, task, report)
            yield task, outcome

    if isinstance(plan.output, Targets):
        write_apart(successes(), plan, plan.output, originals, report, gaps)
    else:
        write_together(successes(), plan, originals, gaps)


def _unmixed(outcomes: Iterable[Outcome], originals: dict[str, Source] | None) -> Iterator[Outcome]:
    """Ends an input where it changed. While its pages pass, `originals` has the file that they came from."""
    for item, its_outcomes in groupby(outcomes, lambda outcome: outcome[0].input):
        with ExitStack() as copy:
            for task, outcome in its_outcomes:
                needs_original = isinstance(outcome, Reading) and outcome.written is None
                if needs_original and originals is not None and item.name not in originals:
                    try:
                        originals[item.name] = copy.enter_context(task.lasting_copy())
                        copy.callback(originals.pop, item.name)
                    except InputChanged as error:
                        outcome = error
                yield task, outcome
                if isinstance(outcome, InputChanged):
                    break
