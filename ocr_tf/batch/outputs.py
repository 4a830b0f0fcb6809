"""Writing a batch's results as they come: to one stream, or to a file of its own name for each input."""

import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, groupby
from pathlib import Path
from types import MappingProxyType
from typing import IO

from ocr_tf.batch.gaps import Gaps, mark_finished, mark_unfinished
from ocr_tf.batch.inputs import STDIN, Input, cause_of
from ocr_tf.batch.reading import BETWEEN_PAGES, Reading, Style
from ocr_tf.batch.report import Report, tell
from ocr_tf.batch.tasks import Task
from ocr_tf.errors import InputError
from ocr_tf.files import atomic_path, write_atomically
from ocr_tf.formats import Format
from ocr_tf.images import Source
from ocr_tf.images.sources import printable
from ocr_tf.results import Page

Results = Iterator[tuple[Task, Reading]]
Originals = Mapping[str, Source]
# Leaves room for a counter, a page number and a suffix within the 255 bytes of most file systems.
_MAX_STEM_BYTES = 230
_PAGE_NUMBER = re.compile(r"(\.[pt]\d{4,})+$")


class Targets:
    """The files that `--output` or `--draw` stands for. With `paged`, each page gets one."""

    def __init__(self, stems: dict[Input, Path], suffix: str, paged: bool) -> None:
        self._stems, self._suffix, self._paged = stems, suffix, paged

    @classmethod
    def in_folder(cls, folder: Path, inputs: Sequence[Input], suffix: str, paged: bool) -> "Targets":
        return cls(
            {item: folder / stem for item, stem in zip(inputs, unique_stems(inputs), strict=True)},
            suffix,
            paged,
        )

    def path(self, task: Task) -> Path:
        number = f".p{task.number:04}" if self._paged and task.page_count > 1 else ""
        return Path(f"{self._stems[task.input]}{number}{self._suffix}")

    def folders(self) -> set[Path]:
        return {stem.parent for stem in self._stems.values()}

    def existing_paths(self) -> Iterable[Path]:
        """Every file that is there now and might be written."""
        stems = set(self._stems.values())
        yield from (path for stem in stems if os.path.lexists(path := Path(f"{stem}{self._suffix}")))
        for folder in self.folders() if self._paged or self._suffix == Format.CSV.suffix else ():
            for path in folder.glob(f"*.[pt][0-9][0-9][0-9][0-9]*{self._suffix}"):
                if path.with_suffix("").with_suffix("") in stems:
                    yield path


def unique_stems(inputs: Sequence[Input]) -> list[str]:
    """`scan`; where that collides `scan.png`; where that does too, `folder/scan.png`; at last a counter."""
    paths = [Path(os.path.abspath("stdin" if item.name == STDIN else item.name)) for item in inputs]  # noqa: PTH100
    stems = [str(item.subfolder / _shortened(path.stem)) for item, path in zip(inputs, paths, strict=True)]
    for index in _colliding(stems):
        stems[index] = str(inputs[index].subfolder / _shortened(paths[index].name))
    if colliding := _colliding(stems):
        root = os.path.commonpath([paths[index].parent for index in colliding])
        for index in colliding:
            stems[index] = str(paths[index].parent.relative_to(root) / _shortened(paths[index].name))
    taken: set[str] = set()
    for index, stem in enumerate(list(stems)):
        counter = 1
        while _key(stems[index]) in taken:
            counter += 1
            stems[index] = f"{stem}-{counter}"
        taken.add(_key(stems[index]))
    return stems


def first_overwritten(outputs: Iterable[Path], inputs: Iterable[Path]) -> Path | None:
    """An output that is one of the inputs, under whatever name or link."""
    identities = {_identity(path) for path in inputs} - {None}
    return next((path for path in outputs if _identity(path) in identities), None)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _colliding(stems: Sequence[str]) -> list[int]:
    counts = Counter(map(_key, stems))
    return [index for index, stem in enumerate(stems) if counts[_key(stem)] > 1]


def _key(stem: str) -> str:
    """Alike for names that macOS or Windows take for the same, or that differ only by a page number."""
    return _PAGE_NUMBER.sub("", unicodedata.normalize("NFC", stem).casefold())


def _shortened(name: str) -> str:
    while len(os.fsencode(name)) > _MAX_STEM_BYTES:
        name = name[:-1]
    return name or "_"


def write_together(
    results: Results, path: Path | None, style: Style, originals: Originals, gaps: Gaps
) -> None:
    """To `path` or stdout. If nothing could be read, nothing is written, and an older file stays."""
    if (first := next(results, None)) is None:
        return
    with open_output(path, gaps) as stream:

        def flushing() -> Iterator[Reading]:
            for _, reading in chain([first], results):
                yield reading
                stream.flush()

        _write_readings(flushing(), stream, style, originals)
        stream.flush()


def write_apart(
    results: Results, targets: Targets, style: Style, originals: Originals, report: Report, gaps: Gaps
) -> None:
    for (_, path), group in groupby(results, lambda result: (result[0].input, targets.path(result[0]))):
        readings = (reading for _, reading in group)
        try:
            if style.format is Format.CSV:
                _write_each_table((reading.page for reading in readings), path, gaps)
                continue
            with open_output(path, gaps) as stream:
                _write_readings(readings, stream, style, originals)
        except InputError as error:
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


def _write_each_table(pages: Iterable[Page], path: Path, gaps: Gaps) -> None:
    """`scan.csv`, `scan.t0002.csv` and so on. The first is written last, as it stands for them all."""
    from ocr_tf.formats.csv import write_csv
    from ocr_tf.formats.tables import whole_tables

    tables = [table for _, table in whole_tables(pages, tell)]
    for number, table in reversed(list(enumerate(tables, 1))):
        own = path.with_suffix(f".t{number:04}{path.suffix}") if number > 1 else path
        with open_output(own, gaps) as stream:
            write_csv([table], stream)


def save_drawing(picture: bytes, path: Path, report: Report) -> None:
    try:
        with _writing(path):
            write_atomically(path, picture)
    except InputError as error:
        report.fail(error)


@contextmanager
def open_output(path: Path | None, gaps: Gaps = MappingProxyType({})) -> Iterator[IO[bytes]]:
    with _writing(path or "stdout"):
        if path is None:
            yield sys.stdout.buffer
        elif path.exists() and not path.is_file():
            # A device or named pipe is to be written to, not replaced.
            with path.open("wb") as stream:
                yield stream
        else:
            with atomic_path(path.resolve()) as partial, partial.open("wb") as stream:
                yield stream
                mark_unfinished(path, gaps)
            mark_finished(path, gaps)


@contextmanager
def _writing(target: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{printable(str(target))}: cannot be written: {cause_of(error)}") from error
