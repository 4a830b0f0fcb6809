"""What a batch will read and write, settled and checked before any work is done."""

import os
import re
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ocr_tf.batch.gaps import is_complete, part_asked_for
from ocr_tf.batch.inputs import Input
from ocr_tf.batch.outputs import Targets, first_overwritten
from ocr_tf.batch.reading import Style
from ocr_tf.batch.report import tell
from ocr_tf.batch.tasks import Task
from ocr_tf.errors import UsageError
from ocr_tf.formats import Format
from ocr_tf.images.sources import printable
from ocr_tf.options import ReadOptions

_FORMAT_OF_SUFFIX = {
    **{format.suffix: format for format in Format if format is not Format.PAGE},
    ".jsonl": Format.JSON,
    ".markdown": Format.MARKDOWN,
    ".html": Format.HOCR,
}
_FOREIGN_SUFFIXES = frozenset(
    re.findall(
        r"\S+",
        """.doc .docx .odt .rtf .pages .xls .xlsm .xlsb .ods .numbers .ppt .pptx .odp .epub .mobi .djvu .tex
        .htm .xhtml .yaml .yml .parquet .zip .png .jpg .jpeg .tif .tiff .svg""",
    )
)
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp")


@dataclass(frozen=True)
class Plan:
    inputs: Sequence[Input]
    style: Style
    output: Targets | Path | None
    """A file for each input, one file for all, or stdout."""
    drawings: Targets | None
    skip_existing: bool
    options: ReadOptions

    @property
    def part(self) -> str:
        return part_asked_for(self.options)

    def destination(self, task: Task) -> Path | None:
        return self.output.path(task) if isinstance(self.output, Targets) else self.output

    def is_done(self, task: Task) -> bool:
        path = self.destination(task) if self.skip_existing else None
        return path is not None and is_complete(path, self.part)

    def has_own_output(self, task: Task) -> bool:
        """Whether the page is all that goes into one file."""
        if self.style.format is Format.CSV:
            return False
        is_apart = isinstance(self.output, Targets) or len(self.inputs) == 1
        return self._is_paged or (is_apart and task.page_count == 1)

    def leaves_gaps(self, task: Task) -> bool:
        """Whether some of what the page's output stands for was not asked for."""
        lacks_pages = task.selected_count < task.page_count and not self._is_paged
        return lacks_pages or self.options.region is not None

    def folders(self) -> set[Path]:
        """That are written to."""
        apart = (
            targets.folders() for targets in (self.output, self.drawings) if isinstance(targets, Targets)
        )
        return {*([self.output.parent] if isinstance(self.output, Path) else [])}.union(*apart)

    @property
    def _is_paged(self) -> bool:
        return isinstance(self.output, Targets) and self.style.format is Format.PAGE


def make_plan(
    inputs: Sequence[Input],
    format: Format | None,
    output: str | None,
    draw: str | None,
    options: ReadOptions,
    *,
    layout: bool,
    characters: bool,
    redo_ocr: bool,
    skip_existing: bool,
) -> Plan:
    path = None if output in (None, "-") else Path(output or ".")
    to_folder = path is not None and _means_folder(str(output), inputs, _FORMAT_OF_SUFFIX)
    if format is None:
        format = (
            _FORMAT_OF_SUFFIX.get(path.suffix.lower(), Format.TEXT) if path and not to_folder else Format.TEXT
        )
        if path and not to_folder and path.suffix.lower() in _FOREIGN_SUFFIXES:
            tell(f"{printable(str(path))}: warning: this format is not written, so it gets plain text")
    if to_folder or format is Format.PDF:
        inputs = list({item.name: item for item in inputs}.values())

    if layout and format is not Format.TEXT:
        raise UsageError("--layout is for --format text")
    if characters and not format.holds_characters:
        raise UsageError("--characters is for --format json, hocr, alto or page")
    if redo_ocr and format is not Format.PDF:
        raise UsageError("--redo-ocr is for --format pdf")
    if skip_existing and path is None:
        raise UsageError("--skip-existing needs --output")
    if format in (Format.ALTO, Format.PAGE) and len(inputs) > 1 and not to_folder:
        raise UsageError(f"--format {format} takes a file for each input; give --output a folder")
    if format in (Format.PDF, Format.XLSX) and path is None and sys.stdout.isatty():
        raise UsageError(
            f"a {'PDF' if format is Format.PDF else 'workbook'} is not for the terminal; give --output"
        )

    targets = (
        Targets.in_folder(path, inputs, format.suffix, format is Format.PAGE) if path and to_folder else None
    )
    drawings = None if draw is None else _drawing_targets(draw, inputs)
    written = [path] if path else []
    for files in filter(None, (targets, drawings)):
        written += files.existing_paths()
    if clash := first_overwritten(written, (item.path for item in inputs)):
        raise UsageError(f"{printable(str(clash))} is an input, and would be overwritten; write elsewhere")
    style = Style(format, layout, characters, redo_ocr)
    return Plan(inputs, style, targets or path, drawings, skip_existing, options)


def _drawing_targets(draw: str, inputs: Sequence[Input]) -> Targets:
    path = Path(draw)
    if _means_folder(draw, inputs, _PICTURE_SUFFIXES):
        return Targets.in_folder(path, inputs, ".png", paged=True)
    if len(inputs) > 1 or path.suffix.lower() not in _PICTURE_SUFFIXES:
        raise UsageError("--draw takes a folder, or for one input a .png, .jpg or .webp file")
    return Targets({item: path.with_suffix("") for item in inputs}, path.suffix, paged=True)


def _means_folder(argument: str, inputs: Sequence[Input], file_suffixes: Collection[str]) -> bool:
    path = Path(argument)
    if path.exists():
        return path.is_dir()
    if argument.endswith(("/", os.sep)) or not path.suffix:
        return True
    return len(inputs) > 1 and path.suffix.lower() not in file_suffixes
