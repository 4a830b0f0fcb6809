"""What a batch will read and write, settled and checked before any work is done."""

import os
import re
import sys
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

from ocr_tf.batch.guard import Guard, files_behind, first_overwritten
from ocr_tf.batch.inputs import Input
from ocr_tf.batch.ledger import Origin, checksum, file_checksum, place_of
from ocr_tf.batch.reading import Style
from ocr_tf.batch.report import Report
from ocr_tf.batch.targets import Targets
from ocr_tf.batch.tasks import Task
from ocr_tf.errors import UsageError
from ocr_tf.files import is_stream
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
_DECIDING_OPTIONS = (
    "model",
    "dpi",
    "pdf_text",
    "crop",
    "structure",
    "allow",
    "language_model",
    "lexicon_method",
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
    guard: Guard
    _contents: dict[Input, str] = field(default_factory=dict)
    _tidied: set[tuple[Targets, Input]] = field(default_factory=set)

    @property
    def part(self) -> str:
        return checksum("".join(str(self.options.pages).split()), self.options.region)

    def destination(self, task: Task) -> Path | None:
        return self.output.path(task) if isinstance(self.output, Targets) else self.output

    def note_content(self, item: Input) -> str:
        """Before the input is read: if it changes after that, the output counts as out of date."""
        if item not in self._contents and (self.output or self.drawings):
            self._contents[item] = checksum(item.path.name, file_checksum(item.path))
        return self._contents.get(item, "")

    def origin(self, item: Input | None, output: Path) -> Origin:
        """Of an output of `item`, or of all inputs."""
        items = [item] if item else self.inputs
        return Origin(
            checksum(*map(self.note_content, items)),
            [place_of(each.path, output.parent) for each in items if not each.is_piped],
            self._form,
        )

    @cached_property
    def _form(self) -> str:
        lexicon = self.options.lexicon_path
        reading = (getattr(self.options, name) for name in _DECIDING_OPTIONS)
        style = replace(self.style, password=None, keep=None)  # A stored checksum must not test a password.
        return checksum(*astuple(style), *reading, lexicon and file_checksum(lexicon))

    def inputs_to_read(self, report: Report) -> list[Input]:
        """Less those that are done, and those whose output would replace a file that has to be kept."""
        if isinstance(self.output, Path):
            if self.skip_existing and self._is_complete(None, self.output, report.strict):
                return []
            self.guard.check(self.output, partial(self.origin, None, self.output), named=True)
        inputs = []
        for item in self.inputs:
            if self.is_done(Task(item), report.strict):
                continue
            try:
                for targets in self.targets:
                    # The number of its pages or tables is not known yet, so those are checked as they come.
                    if (path := targets.path(Task(item))) in targets.earlier_paths(item):
                        self.guard.check(path, partial(self.origin, item, path), named=targets.named)
                inputs.append(item)
            except UsageError as error:
                if len(self.inputs) == 1:
                    raise
                report.fail(f"{printable(item.name)} is not read: {error}")
        return inputs

    def is_done(self, task: Task, strict: bool) -> bool:
        """Whether its own output is there."""
        if not (self.skip_existing and isinstance(self.output, Targets)):
            return False
        # Without a file for each page, the input as a whole has been judged already.
        is_open = self.output.paged or task.page_count == 1
        return is_open and self._is_complete(task.input, self.output.path(task), strict)

    def _is_complete(self, item: Input | None, path: Path, strict: bool) -> bool:
        if not path.is_file() or not (entry := self.guard.find(path)[0]):
            return False
        origin, gaps = self.origin(item, path), entry.gaps
        if item and gaps.files > 1 and gaps.files > len(self.targets[0].earlier_paths(item)):
            return False
        if self.drawings and not all(map(self.drawings.earlier_paths, [item] if item else self.inputs)):
            return False
        is_current = (entry.origin.content, entry.origin.form) == (origin.content, origin.form)
        return is_current and gaps.part in ("", self.part) and not (gaps.failed or (strict and gaps.warned))

    def remove_stale_pages(self, targets: Targets, task: Task) -> None:
        """Those that the input had in an earlier run, and has no longer."""
        if targets.paged and (targets, task.input) not in self._tidied:
            self._tidied.add((targets, task.input))
            current = {targets.path(replace(task, number=n + 1)) for n in range(task.page_count)}
            for path in set(targets.earlier_paths(task.input)) - current:
                self.guard.remove_stale(path, self.origin(task.input, path))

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
        joint = {self.output.parent} if isinstance(self.output, Path) else set()
        return joint.union(*(targets.folders() for targets in self.targets))

    @property
    def targets(self) -> list[Targets]:
        return [targets for targets in (self.output, self.drawings) if isinstance(targets, Targets)]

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
    overwrite: bool,
) -> Plan:
    if draw is not None and draw == output and not _means_folder(draw, inputs, _PICTURE_SUFFIXES):
        raise UsageError("--output and --draw name the same file")
    path = None if output in (None, "-") else Path(output or ".")
    to_folder = path is not None and _means_folder(str(output), inputs, _FORMAT_OF_SUFFIX)
    is_foreign = path is not None and not to_folder and path.suffix.lower() in _FOREIGN_SUFFIXES
    if format is None:
        format = (
            _FORMAT_OF_SUFFIX.get(path.suffix.lower(), Format.TEXT) if path and not to_folder else Format.TEXT
        )
        if path and is_foreign:
            remedy = "choose another suffix, or give --format"
            raise UsageError(f"{printable(str(path))}: {path.suffix} files are not written; {remedy}")
    if to_folder or format is Format.PDF:
        inputs = list({item.name: item for item in inputs}.values())

    if layout and format is not Format.TEXT:
        raise UsageError("--layout is for --format text")
    if characters and not format.holds_characters:
        raise UsageError("--characters is for --format json, hocr, alto or page")
    if redo_ocr and format is not Format.PDF:
        raise UsageError("--redo-ocr is for --format pdf")
    if skip_existing and (path is None or (not to_folder and is_stream(path))):
        raise UsageError("--skip-existing needs --output, with a file or folder")
    if overwrite and path is None and draw is None:
        raise UsageError("--overwrite needs --output or --draw")
    if format in (Format.ALTO, Format.PAGE) and len(inputs) > 1 and not to_folder:
        raise UsageError(f"--format {format} takes a file for each input; give --output a folder")
    if format in (Format.PDF, Format.XLSX) and path is None and sys.stdout.isatty():
        raise UsageError(
            f"a {'PDF' if format is Format.PDF else 'workbook'} is not for the terminal; give --output"
        )

    style = Style(format, layout, characters, redo_ocr, options.password, options.pages or "1-")

    def planned(inputs: Sequence[Input]) -> Plan:
        apart = path and to_folder and Targets.in_folder(path, inputs, format.suffix, format is Format.PAGE)
        drawings = None if draw is None else _drawing_targets(draw, inputs)
        read = [*(item.path for item in inputs), *files_behind(options)]
        guard = Guard(overwrite, read, cautious=skip_existing or is_foreign)
        return Plan(inputs, style, apart or path, drawings, skip_existing, options, guard)

    # The last run of this command may have left its outputs among the inputs.
    for folder, suffix in ((output if to_folder else None, format.suffix), (draw, ".png")):
        if folder is not None:
            inputs = _without_earlier_outputs(inputs, Path(folder), suffix)
    plan = planned(inputs)
    if path and not to_folder and (earlier := plan.guard.find(path)[0]):
        others = planned([item for item in inputs if not first_overwritten([path], [item.path])])
        if len(others.inputs) < len(inputs) and others.origin(None, path).content == earlier.origin.content:
            plan = others
    written = (targets.earlier_paths(item) for targets in plan.targets for item in plan.inputs)
    if clash := first_overwritten(chain.from_iterable(written), (item.path for item in plan.inputs)):
        raise UsageError(f"{printable(str(clash))} is an input, and would be overwritten; write elsewhere")
    return plan


def _without_earlier_outputs(inputs: Sequence[Input], folder: Path, suffix: str) -> list[Input]:
    """Less the files that stand where another of the `inputs` is written to, and were made from it."""
    guard = Guard(overwrite=False)

    def home(item: Input) -> Path:
        return Path(os.path.realpath(folder / item.subfolder))

    made_from = {
        item: {(home(item), place) for place in entry.origin.places}
        for item in inputs
        if item.path.suffix == suffix and (entry := guard.find(item.path)[0])
        if home(item) == Path(os.path.realpath(item.path.parent))
    }
    sources = {(home(item), place_of(item.path, home(item))) for item in inputs if made_from}
    return [item for item in inputs if sources.isdisjoint(made_from.get(item, ()))]


def _drawing_targets(draw: str, inputs: Sequence[Input]) -> Targets:
    path = Path(draw)
    if _means_folder(draw, inputs, _PICTURE_SUFFIXES):
        return Targets.in_folder(path, inputs, ".png", paged=True)
    if len(inputs) > 1 or path.suffix.lower() not in _PICTURE_SUFFIXES:
        raise UsageError("--draw takes a folder, or for one input a .png, .jpg or .webp file")
    return Targets({item: path.with_suffix("") for item in inputs}, path.suffix, paged=True, named=True)


def _means_folder(argument: str, inputs: Sequence[Input], file_suffixes: Collection[str]) -> bool:
    path = Path(argument)
    if path.exists() or is_stream(path):
        return path.is_dir()
    if argument.endswith(("/", os.sep)) or not path.suffix:
        return True
    return len(inputs) > 1 and path.suffix.lower() not in file_suffixes
