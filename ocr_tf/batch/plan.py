"""What a batch will read and write, settled and checked before any work is done."""

import os
import re
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ordering import Task
from ocr_tf.batch.outputs import Style, Targets, first_overwritten, is_complete
from ocr_tf.batch.report import tell
from ocr_tf.errors import UsageError
from ocr_tf.formats import Format
from ocr_tf.images.sources import printable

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

    def destination(self, task: Task) -> Path | None:
        return self.output.path(task) if isinstance(self.output, Targets) else self.output

    def is_done(self, task: Task) -> bool:
        return self.skip_existing and (path := self.destination(task)) is not None and is_complete(path)


def make_plan(
    inputs: Sequence[Input],
    format: Format | None,
    output: str | None,
    draw: str | None,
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
    if characters and format not in (Format.JSON, Format.HOCR, Format.ALTO, Format.PAGE):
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
    return Plan(inputs, Style(format, layout, characters, redo_ocr), targets or path, drawings, skip_existing)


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
