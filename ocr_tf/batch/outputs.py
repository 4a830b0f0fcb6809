"""Writing a batch's results as they come: to one stream, or to a file of its own name for each input."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from itertools import chain, groupby
from pathlib import Path
from typing import IO

from ocr_tf.batch.guard import writing
from ocr_tf.batch.ledger import Gaps
from ocr_tf.batch.plan import Plan
from ocr_tf.batch.reading import BETWEEN_PAGES, Reading, Style
from ocr_tf.batch.report import Report, tell
from ocr_tf.batch.targets import Targets
from ocr_tf.batch.tasks import Task
from ocr_tf.errors import InputError, UsageError
from ocr_tf.files import open_for_writing
from ocr_tf.formats import Format
from ocr_tf.images import Source
from ocr_tf.results import Page

Results = Iterator[tuple[Task, Reading]]
Originals = Mapping[str, Source]
GapsByPath = Mapping[Path | None, Gaps]
"""It grows as the results are consumed."""


def write_together(results: Results, plan: Plan, originals: Originals, gaps: GapsByPath) -> None:
    """To one file or stdout. If nothing could be read, nothing is written, and an older file stays."""
    if (first := next(results, None)) is None:
        return
    with _opened(plan, first[0], plan.destination(first[0]), gaps) as stream:

        def flushing() -> Iterator[Reading]:
            for _, reading in chain([first], results):
                yield reading
                stream.flush()

        _write_readings(flushing(), stream, plan.style, originals)
        stream.flush()


def write_apart(
    results: Results, plan: Plan, targets: Targets, originals: Originals, report: Report, gaps: GapsByPath
) -> None:
    for (_, path), group in groupby(results, lambda result: (result[0].input, targets.path(result[0]))):
        task, first = next(group)
        readings = chain([first], (reading for _, reading in group))  # noqa: B031
        try:
            if plan.style.format is Format.CSV:
                _write_each_table((reading.page for reading in readings), plan, targets, task, gaps)
                continue
            with _opened(plan, task, path, gaps) as stream:
                _write_readings(readings, stream, plan.style, originals)
            plan.remove_stale_pages(targets, task)
        except (InputError, UsageError) as error:
            report.fail(error)


def _write_readings(
    readings: Iterator[Reading], stream: IO[bytes], style: Style, originals: Originals
) -> None:
    """The workers have written either all of an output's pages, or none."""
    if (first := next(readings)).written is None:
        style.write((reading.page for reading in chain([first], readings)), stream, originals, tell)
        return
    stream.write(first.written)
    for reading in readings:
        assert reading.written is not None
        stream.write(BETWEEN_PAGES[style.format] + reading.written)


def _write_each_table(
    pages: Iterable[Page], plan: Plan, targets: Targets, task: Task, gaps: GapsByPath
) -> None:
    """`scan.csv`, `scan.t0002.csv` and so on. The first is written last, as it stands for them all."""
    from ocr_tf.formats.csv import write_csv
    from ocr_tf.formats.tables import whole_tables

    first = targets.path(task)
    origin = plan.origin(task.input, first)
    tables = {
        first.with_suffix(f".t{number:04}{first.suffix}") if number > 1 else first: table
        for number, (_, table) in enumerate(whole_tables(pages, tell), 1)
    }
    for path in tables:
        plan.guard.check(path, lambda: origin)
    for path in targets.earlier_paths(task.input):
        if path not in tables:
            plan.guard.remove_stale(path, origin)
    whole: GapsByPath = {first: gaps.get(first, Gaps())._replace(files=len(tables))}
    for path, table in reversed(tables.items()):
        with _opened(plan, task, path, whole) as stream:
            write_csv([table], stream)


def save_drawing(picture: bytes, plan: Plan, drawings: Targets, task: Task, report: Report) -> None:
    path = drawings.path(task)
    try:
        with plan.guard.open(path, plan.origin(task.input, path), named=drawings.named) as stream:
            stream.write(picture)
        plan.remove_stale_pages(drawings, task)
    except (InputError, UsageError) as error:
        report.fail(error)


def _opened(plan: Plan, task: Task, path: Path | None, gaps: GapsByPath) -> AbstractContextManager[IO[bytes]]:
    if path is None:
        return open_output(None)
    named = path == plan.output
    origin = plan.origin(None if named else task.input, path)
    return plan.guard.open(path, origin, lambda: gaps.get(path, Gaps()), named=named)


@contextmanager
def open_output(path: Path | None) -> Iterator[IO[bytes]]:
    """Stdout, or a file that is replaced whatever it holds."""
    with writing(path or "stdout"):
        if path is None:
            yield sys.stdout.buffer
        else:
            with open_for_writing(path) as stream:
                yield stream
