"""Writing a batch's results as they come: to one stream, or to a file of its own name for each input."""

import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import IO

from ocr_tf.batch.inputs import STDIN, Input, cause_of
from ocr_tf.batch.ordering import Task
from ocr_tf.batch.report import Report, tell
from ocr_tf.errors import InputError
from ocr_tf.files import atomic_path
from ocr_tf.formats import Format, write
from ocr_tf.images import PageImage
from ocr_tf.images.sources import printable
from ocr_tf.results import Page

Results = Iterator[tuple[Task, Page]]
Incomplete = Container[Path | None]
"""The outputs of which a page failed. It grows as the results are consumed."""
# Leaves room for a counter, a page number and a suffix within the 255 bytes of most file systems.
_MAX_STEM_BYTES = 230
_PAGE_NUMBER = re.compile(r"(\.[pt]\d{4,})+$")


@dataclass(frozen=True)
class Style:
    format: Format
    layout: bool = False
    characters: bool = False
    redo_ocr: bool = False

    def write(self, pages: Iterable[Page], stream: IO[bytes], inputs: Sequence[Input]) -> None:
        originals = {item.name: item.path for item in inputs}
        write(
            pages,
            stream,
            self.format,
            original=originals,
            layout=self.layout,
            characters=self.characters,
            redo_ocr=self.redo_ocr,
            warn=tell,
        )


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

    def existing_paths(self) -> Iterable[Path]:
        """Every file that is there now and might be written."""
        stems = set(self._stems.values())
        yield from (path for stem in stems if os.path.lexists(path := Path(f"{stem}{self._suffix}")))
        for folder in (
            {stem.parent for stem in stems} if self._paged or self._suffix == Format.CSV.suffix else ()
        ):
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
    results: Results, path: Path | None, style: Style, inputs: Sequence[Input], incomplete: Incomplete
) -> None:
    """To `path` or stdout. If nothing could be read, nothing is written, and an older file stays."""
    if (first := next(results, None)) is None:
        return
    with open_output(path, incomplete) as stream:

        def flushing_pages() -> Iterator[Page]:
            for _, page in chain([first], results):
                yield page
                stream.flush()

        style.write(flushing_pages(), stream, inputs)
        stream.flush()


def write_apart(
    results: Results, targets: Targets, style: Style, report: Report, incomplete: Incomplete
) -> None:
    for (item, path), group in groupby(results, lambda result: (result[0].input, targets.path(result[0]))):
        pages = (page for _, page in group)
        try:
            if style.format is Format.CSV:
                _write_each_table(pages, path, incomplete)
                continue
            with open_output(path, incomplete) as stream:
                style.write(pages, stream, [item])
        except InputError as error:
            report.fail(error)


def _write_each_table(pages: Iterable[Page], path: Path, incomplete: Incomplete) -> None:
    """`scan.csv`, `scan.t0002.csv` and so on. The first is written last, as it stands for them all."""
    from ocr_tf.formats.csv import write_csv
    from ocr_tf.formats.tables import whole_tables

    tables = [table for _, table in whole_tables(pages, tell)]
    for number, table in reversed(list(enumerate(tables, 1))):
        own = path.with_suffix(f".t{number:04}{path.suffix}") if number > 1 else path
        with open_output(own, incomplete) as stream:
            write_csv([table], stream)


def is_complete(output: Path) -> bool:
    return output.is_file() and not _gap_marker(output).exists()


def save_drawing(page: Page, image: PageImage, path: Path, grid: bool) -> None:
    from ocr_tf.formats.drawing import draw

    with _writing(path), atomic_path(path) as partial:
        draw(page, image.pixels, grid=grid).save(partial)


@contextmanager
def open_output(path: Path | None, incomplete: Incomplete = ()) -> Iterator[IO[bytes]]:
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
                # Marked before it appears and cleared after, so that no crash passes it off as complete.
                if path in incomplete:
                    _gap_marker(path).touch()
            if path not in incomplete:
                _gap_marker(path).unlink(missing_ok=True)


def _gap_marker(output: Path) -> Path:
    return output.with_name(f".{output.name}.gaps")


@contextmanager
def _writing(target: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{printable(str(target))}: cannot be written: {cause_of(error)}") from error
