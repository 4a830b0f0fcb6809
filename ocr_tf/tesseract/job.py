"""One call of the command: from the image or list that it names to the files that it writes."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO

from ocr_tf.batch.guard import first_overwritten
from ocr_tf.batch.inputs import STDIN, Input, copy_of_pipe, is_fleeting
from ocr_tf.batch.local import LocalWorkers
from ocr_tf.batch.ordering import read_in_order
from ocr_tf.batch.outputs import open_output
from ocr_tf.batch.report import Report, tell
from ocr_tf.batch.signals import unwinding_on_signals
from ocr_tf.batch.tasks import Task, load_page
from ocr_tf.errors import InputError, UsageError
from ocr_tf.formats import write
from ocr_tf.formats.tsv import write_tsv
from ocr_tf.images import PageFile
from ocr_tf.images.kinds import HEAD_BYTES, kind_of
from ocr_tf.images.sources import printable
from ocr_tf.images.tiff_damage import silence_libtiff
from ocr_tf.options import ReadOptions
from ocr_tf.reader import Reader
from ocr_tf.results import Page
from ocr_tf.tesseract.arguments import Settings, Variables
from ocr_tf.tesseract.files import (
    character_boxes,
    layout_text,
    line_boxes,
    lstm_boxes,
    osd_text,
    plain_text,
    write_alto_3,
)
from ocr_tf.tesseract.languages import ORIENTATION, model_for
from ocr_tf.tesseract.modes import LAYOUT_ONLY, ORIENTATION_ONLY, read_in_mode, read_options
from ocr_tf.tesseract.orientation import Detection, detect
from ocr_tf.workers.limits import PageLimits, default_jobs
from ocr_tf.workers.readers import reader_for

_BOXES = {"lstmbox": lstm_boxes, "boxfile": character_boxes, "wordstrbox": line_boxes}
_SUFFIXES = {
    "hocr": "hocr",
    "alto": "xml",
    "tsv": "tsv",
    "pdf": "pdf",
    **dict.fromkeys(_BOXES, "box"),
    "txt": "txt",
}
"""By the end of the variable that asks for each, in the order in which Tesseract writes them."""


def carry_out(settings: Settings) -> None:
    variables, mode = settings.variables, settings.variables.tessedit_pageseg_mode
    is_osd = settings.languages == [ORIENTATION]
    if is_osd and mode != ORIENTATION_ONLY:
        raise UsageError("-l osd is for --psm 0")
    model = model_for(["eng"] if is_osd else settings.languages)
    for warning in () if settings.quiet else settings.warnings():
        tell(f"warning: {warning}")
    for config in () if settings.quiet else settings.missing_configs:
        tell(f"read_params_file: Can't open {config}")  # OCRmyPDF looks for Tesseract's words.
    silence_libtiff()
    with unwinding_on_signals(), ExitStack() as copies:
        given = _given_file(settings.image, copies)
        inputs = _listed_images(given) or [given]
        if mode == LAYOUT_ONLY:
            print(layout_text(_layout(inputs[0], model, variables)), end="", file=sys.stderr)
            return
        targets = _targets(settings, [given, *inputs])
        if mode == ORIENTATION_ONLY:
            text = "".join(_detections(inputs, variables))
            with open_output(targets["osd"]) as stream:
                stream.write(text.encode())
            return
        pages: list[Page] = []
        tasks: list[Task] = []
        failure = None
        try:
            for task, page in _pages(inputs, model, variables):
                if not settings.quiet:
                    Report().warn(page)
                pages.append(page)
                tasks.append(task)
        except InputError as error:
            # As in Tesseract, a bad image ends a list, and the pages before it are kept.
            failure = error
        for kind, target in targets.items() if pages else ():
            with open_output(target) as stream:
                _write(kind, pages, stream, variables, inputs)
                for task in tasks if kind == "pdf" else ():  # It takes its pictures from the files.
                    task.check_unchanged()
        if failure:
            raise failure


def _given_file(argument: str, copies: ExitStack) -> Input:
    if argument in ("stdin", STDIN):
        return Input("stdin", copy_of_pipe(STDIN, copies))
    return Input(argument, copy_of_pipe(argument, copies) if is_fleeting(Path(argument)) else Path(argument))


def _listed_images(given: Input) -> list[Input]:
    """A file that is no image, and whose first line names a file, is a list with a path on each line."""
    with given.path.open("rb") as file:
        if kind_of(file.read(HEAD_BYTES)):
            return []
        file.seek(0)
        content = file.read().removeprefix(b"\xef\xbb\xbf")
    names = [os.fsdecode(line) for line in content.splitlines() if line.strip()]
    if not names or b"\0" in content:
        return []
    if not os.path.exists(names[0]):  # noqa: PTH110
        raise InputError(
            printable(f"{given.name}: neither an image nor a list of them: no file {names[0]!r:.80}")
        )
    return [Input(name, Path(name)) for name in names]


def _targets(settings: Settings, inputs: Sequence[Input]) -> dict[str, Path | None]:
    """Each output's kind and file, or None for stdout."""
    variables = settings.variables
    asked = [kind for kind in _SUFFIXES if getattr(variables, f"tessedit_create_{kind}")]
    kinds = ["osd"] if variables.tessedit_pageseg_mode == ORIENTATION_ONLY else asked or ["txt"]
    if settings.output_base in ("stdout", "-"):
        return dict.fromkeys(kinds)
    paths = [Path(f"{settings.output_base}.{_SUFFIXES.get(kind, kind)}") for kind in kinds]
    if len(set(paths)) < len(paths):
        raise UsageError("makebox, lstmbox and wordstrbox write the same file; choose one")
    if clash := first_overwritten(paths, (item.path for item in inputs)):
        raise UsageError(f"{printable(str(clash))} is an input, and would be overwritten; write elsewhere")
    return dict(zip(kinds, paths, strict=True))


def _page_asked_for(variables: Variables) -> int | None:
    return variables.tessedit_page_number + 1 if variables.tessedit_page_number >= 0 else None


def _opened(variables: Variables, item: Input) -> PageFile:
    dpi = variables.user_defined_dpi or None
    return PageFile(item.path, pages=_page_asked_for(variables), dpi=dpi, name=item.name)


def _threads() -> int:
    """Those who run several Tesseracts at once limit each by this variable."""
    limit = os.environ.get("OMP_THREAD_LIMIT", "")
    return min(max(int(limit), 1), default_jobs()) if limit.isdecimal() else default_jobs()


def _pages(inputs: Sequence[Input], model: str, variables: Variables) -> Iterator[tuple[Task, Page]]:
    options = replace(
        read_options(model, variables),
        pages=_page_asked_for(variables),
        dpi=variables.user_defined_dpi or None,
    )

    def read(task: Task) -> Page:
        return local.pool.call(task.place, _read_page, task, options, variables.tessedit_pageseg_mode)

    with closing(LocalWorkers(inputs, options, PageLimits())) as local:
        jobs = local.start(_threads())
        with closing(read_in_order(inputs, local.tasks_of, read, jobs=jobs, cancel=local.close)) as outcomes:
            for task, outcome in outcomes:
                if isinstance(outcome, InputError):
                    raise outcome
                yield task, outcome


def _read_page(task: Task, options: ReadOptions, mode: int) -> Page:
    return read_in_mode(reader_for(options), load_page(task, options), options, mode)


def _layout(item: Input, model: str, variables: Variables) -> Detection:
    """Of one page only, as in Tesseract."""
    with _opened(variables, item) as file:
        page = Reader(model, threads=_threads()).read_page(file.load(file.numbers[0]))
    if not page.words:
        raise InputError(f"{printable(item.name)}: Empty page!!")  # OCRmyPDF looks for Tesseract's words.
    return Detection(page, script="")


def _detections(inputs: Sequence[Input], variables: Variables) -> Iterator[str]:
    reader_of, index = cache(partial(Reader, threads=_threads())), 0
    for item in inputs:
        with _opened(variables, item) as file:
            for image in map(file.load, file.numbers):
                detection = detect(image, reader_of)
                if not detection.page.words:
                    # Clients look for Tesseract's words.
                    raise InputError(f"{printable(item.name)}: Too few characters. Skipping this page")
                yield osd_text(detection, index)
                index += 1


def _write(
    kind: str, pages: list[Page], stream: IO[bytes], variables: Variables, inputs: Sequence[Input]
) -> None:
    # The pages of a list are counted through.
    counted = [replace(page, number=n) for n, page in enumerate(pages, 1)] if len(inputs) > 1 else pages
    match kind:
        case "txt":
            texts = (plain_text(page, variables) for page in pages)
            stream.write(variables.page_separator.join(texts).encode(errors="surrogateescape"))
        case _ if kind in _BOXES:
            stream.writelines(row.encode() for page in counted for row in _BOXES[kind](page))
        case "tsv":
            write_tsv([replace(page, source="") for page in counted], stream, escaped=False)
        case "hocr":
            write(counted, stream, "hocr", characters=variables.hocr_char_boxes)
        case "alto":
            write_alto_3(counted, stream)
        case "pdf" if variables.textonly_pdf:
            from ocr_tf.formats.pdf import write_text_only_pdf

            write_text_only_pdf(pages, stream)
        case "pdf":
            write(pages, stream, "pdf", original={item.name: item.path for item in inputs}, warn=tell)
