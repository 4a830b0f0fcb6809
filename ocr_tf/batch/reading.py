"""A worker's part of a batch. It also writes and draws what it can, as one parent serves all the workers."""

import io
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, NamedTuple

from ocr_tf.batch.tasks import Task, load_page
from ocr_tf.formats import Format, write
from ocr_tf.images import PageImage, PageSelection, Source
from ocr_tf.options import ReadOptions
from ocr_tf.results import Line, Page
from ocr_tf.workers.readers import reader_for

BETWEEN_PAGES = {Format.TEXT: b"\f\n", Format.JSON: b""}
"""Of the formats in which a page is written without regard to the others."""


@dataclass(frozen=True)
class Style:
    format: Format
    layout: bool = False
    characters: bool = False
    redo_ocr: bool = False
    password: str | None = field(default=None, repr=False)
    keep: PageSelection | None = None
    """A searchable PDF keeps these pages, even one that fails."""

    def write(
        self,
        pages: Iterable[Page],
        stream: IO[bytes],
        originals: Mapping[str, Source],
        warn: Callable[[str], object],
    ) -> None:
        write(
            pages,
            stream,
            self.format,
            original=originals,
            layout=self.layout,
            characters=self.characters,
            redo_ocr=self.redo_ocr,
            password=self.password,
            keep=self.keep,
            warn=warn,
        )


class Drawing(NamedTuple):
    path: Path
    grid: bool


class Reading(NamedTuple):
    page: Page
    """Without its words if it is `written`."""
    written: bytes | None = None
    remarks: tuple[str, ...] = ()
    """The writer's."""
    drawing: bytes | None = None


def read_page(
    task: Task, options: ReadOptions, style: Style, has_own_output: bool, drawing: Drawing | None
) -> Reading:
    image = load_page(task, options)
    page = reader_for(options).read_with(image, options)
    picture = drawing and _drawn(page, image, drawing)
    del image
    if not (has_own_output or style.format in BETWEEN_PAGES):
        return Reading(page if style.characters else _without_characters(page), drawing=picture)
    stream = io.BytesIO()
    remarks: list[str] = []
    # Only a PDF goes back to the file.
    with task.unchanged() if style.format is Format.PDF else nullcontext():
        style.write([page], stream, {task.input.name: task.input.path}, remarks.append)
    return Reading(replace(page, blocks=(), tables=()), stream.getvalue(), tuple(remarks), picture)


def draw_page(task: Task, options: ReadOptions, page: Page, drawing: Drawing) -> bytes:
    return _drawn(page, load_page(task, options), drawing)


def _drawn(page: Page, image: PageImage, drawing: Drawing) -> bytes:
    from ocr_tf.formats.drawing import draw

    stream = io.BytesIO()
    stream.name = drawing.path.name  # Pillow chooses the format by it.
    draw(page, image.pixels, grid=drawing.grid).save(stream)
    return stream.getvalue()


def _without_characters(page: Page) -> Page:
    """They would be most of what the parent has to unpickle."""

    def bare(line: Line) -> Line:
        return replace(line, words=tuple(replace(word, characters=()) for word in line.words))

    return replace(page, blocks=tuple(replace(b, lines=tuple(map(bare, b.lines))) for b in page.blocks))
