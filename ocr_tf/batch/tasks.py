"""An input's pages as tasks. Several processes open the file in turn, and all must find the same one."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ocr_tf.batch.inputs import Input, kind_of_file
from ocr_tf.errors import InputError
from ocr_tf.images import PageFile, PageImage
from ocr_tf.images.sources import printable
from ocr_tf.options import ReadOptions
from ocr_tf.workers import Pool

Stamp = tuple[int, ...] | None
"""Differs once a file has been replaced, written to or removed."""


class InputChanged(InputError):
    """The rest of the input is lost with this page."""


@dataclass(frozen=True, slots=True)
class Task:
    input: Input
    number: int = 1
    page_count: int = 1
    selected_count: int = 1
    """How many of its input's pages are read."""
    stamp: Stamp = None

    @property
    def place(self) -> str:
        return f"{printable(self.input.name)}, page {self.number}"

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Around any use of the file. A change also explains whatever went wrong within."""
        try:
            yield
        except (InputError, OSError):
            self.check_unchanged()
            raise
        self.check_unchanged()

    def check_unchanged(self) -> None:
        if _stamp(self.input.path) != self.stamp:
            raise InputChanged(f"{self.place}: the file changed during the run, and is read no further")

    def lasting_copy(self) -> IO[bytes]:
        """Of the file whose pages were read. It is gone once it is closed."""
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            with self.unchanged(), self.input.path.open("rb") as file:
                shutil.copyfileobj(file, copy)
        except BaseException:
            copy.close()
            raise
        return copy


def tasks_of(item: Input, options: ReadOptions, pool: Pool) -> list[Task]:
    stamp, kind = _stamp(item.path), kind_of_file(item.path)
    if kind == "PDF":  # Even opening one may take any time and memory.
        count, numbers = pool.call(
            printable(item.name), _pages, item, ReadOptions(pages=options.pages, password=options.password)
        )
    elif kind in (None, "TIFF") or options.pages is not None:
        count, numbers = _pages(item, options)
    else:
        count, numbers = 1, [1]
    return [Task(item, number, count, len(numbers), stamp) for number in numbers]


class _LastFile(threading.local):
    """A worker's next page is most often of the same file."""

    key: object = None
    file: PageFile | None = None

    def close(self) -> None:
        if self.file:
            self.file.close()
        self.key = self.file = None


_last = _LastFile()


def load_page(task: Task, options: ReadOptions) -> PageImage:
    item = task.input
    task.check_unchanged()
    with task.unchanged():
        if (key := (item.name, task.stamp, options.dpi, options.pdf_text)) != _last.key or not _last.file:
            _last.close()
            _last.file = PageFile(
                item.path,
                dpi=options.dpi,
                name=item.name,
                pdf_text=options.pdf_text,
                password=options.password,
            )
            _last.key = key
        try:
            return _last.file.load(task.number)
        finally:
            if task.number == task.page_count or task.selected_count == 1:
                _last.close()


def _pages(item: Input, options: ReadOptions) -> tuple[int, list[int]]:
    with PageFile(item.path, pages=options.pages, name=item.name, password=options.password) as file:
        return file.page_count, file.numbers


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # `cp -p` of a file of the same size may leave all but the last as they were.
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
