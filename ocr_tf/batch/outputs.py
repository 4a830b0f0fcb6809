"""Writing a batch's results as they come: all to one stream, or to a file for each input."""

import sys
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import IO

from ocr_tf.batch.inputs import Input, cause_of
from ocr_tf.batch.ordering import Task
from ocr_tf.batch.report import Report
from ocr_tf.batch.targets import Targets
from ocr_tf.errors import InputError
from ocr_tf.files import atomic_path
from ocr_tf.formats import Format, write
from ocr_tf.images import PageImage
from ocr_tf.images.sources import printable
from ocr_tf.results import Page

Results = Iterator[tuple[Task, Page]]
Incomplete = Container[Path | None]
"""The outputs of which a page failed. It grows as the results are consumed."""


@dataclass(frozen=True)
class Style:
    format: Format
    layout: bool = False
    characters: bool = False

    def write(self, pages: Iterable[Page], stream: IO[bytes], inputs: Sequence[Input]) -> None:
        originals = {item.name: item.path for item in inputs}
        write(pages, stream, self.format, original=originals, layout=self.layout, characters=self.characters)


def write_together(
    results: Results, path: Path | None, style: Style, inputs: Sequence[Input], incomplete: Incomplete
) -> None:
    """To `path` or stdout. If nothing could be read, nothing is written, and an older file stays."""
    if (first := next(results, None)) is None:
        return
    with _opened(path, incomplete) as stream:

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
        try:
            with _opened(path, incomplete) as stream:
                style.write((page for _, page in group), stream, [item])
        except InputError as error:
            report.fail(error)


def is_complete(output: Path) -> bool:
    return output.is_file() and not _gap_marker(output).exists()


def save_drawing(page: Page, image: PageImage, path: Path, grid: bool) -> None:
    from ocr_tf.formats.drawing import draw

    with _writing(path), atomic_path(path) as partial:
        draw(page, image.pixels, grid=grid).save(partial)


@contextmanager
def _opened(path: Path | None, incomplete: Incomplete) -> Iterator[IO[bytes]]:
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
