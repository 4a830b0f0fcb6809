"""One call of the command: from the image or list that it names to the files that it writes."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO

from ocr_tf.batch.inputs import STDIN, Input, copy_of_pipe, is_fleeting
from ocr_tf.batch.local import LocalWorkers
from ocr_tf.batch.ordering import read_in_order
from ocr_tf.batch.outputs import first_overwritten, open_output
from ocr_tf.batch.report import Report, tell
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
from ocr_tf.tesseract.files import box_text, osd_text, plain_text, write_alto_3
from ocr_tf.tesseract.languages import model_for
from ocr_tf.tesseract.modes import LAYOUT_ONLY, ORIENTATION_ONLY, read_in_mode, read_options
from ocr_tf.tesseract.orientation import detect
from ocr_tf.workers.limits import PageLimits, default_jobs
from ocr_tf.workers.readers import reader_for

_SUFFIXES = {"hocr": "hocr", "alto": "xml", "tsv": "tsv", "pdf": "pdf", "boxfile": "box", "txt": "txt"}
"""By the end of the variable that asks for each, in the order in which Tesseract writes them."""


def carry_out(settings: Settings) -> None:
    variables, mode = settings.variables, settings.variables.tessedit_pageseg_mode
    if mode == LAYOUT_ONLY:
        raise UsageError("--psm 2 reads nothing; use 0 for the orientation, or 3 for the text")
    if settings.languages == ["osd"] and mode != ORIENTATION_ONLY:
        raise UsageError("-l osd is for --psm 0")
    model = model_for([language for language in settings.languages if language != "osd"])
    for warning in () if settings.quiet else settings.warnings():
        tell(f"warning: {warning}")
    silence_libtiff()
    with ExitStack() as copies:
        given = _given_file(settings.image, copies)
        inputs = _listed_images(given) or [given]
        targets = _targets(settings, [given, *inputs])
        if mode == ORIENTATION_ONLY:
            text = "".join(_detections(inputs, variables))
            with open_output(targets["osd"]) as stream:
                stream.write(text.encode())
            return
        pages: list[Page] = []
        tasks: list[Task] = []
        try:
            for task, page in _pages(inputs, model, variables):
                if not settings.quiet:
                    Report().warn(page)
                pages.append(page)
                tasks.append(task)
        finally:
            # As in Tesseract, a bad image ends a list, and the pages before it are kept.
            for suffix, target in targets.items() if pages else ():
                with open_output(target) as stream:
                    _write(suffix, pages, stream, variables, inputs)
                    for task in tasks if suffix == "pdf" else ():  # It takes its pictures from the files.
                        task.check_unchanged()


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
    """Each output's suffix and file, or None for stdout."""
    variables = settings.variables
    asked = [suffix for name, suffix in _SUFFIXES.items() if getattr(variables, f"tessedit_create_{name}")]
    suffixes = ["osd"] if variables.tessedit_pageseg_mode == ORIENTATION_ONLY else asked or ["txt"]
    if settings.output_base in ("stdout", "-"):
        return dict.fromkeys(suffixes)
    paths = [Path(f"{settings.output_base}.{suffix}") for suffix in suffixes]
    if clash := first_overwritten(paths, (item.path for item in inputs)):
        raise UsageError(f"{printable(str(clash))} is an input, and would be overwritten; write elsewhere")
    return dict(zip(suffixes, paths, strict=True))


def _page_asked_for(variables: Variables) -> int | None:
    return variables.tessedit_page_number + 1 if variables.tessedit_page_number >= 0 else None


def _opened(variables: Variables, item: Input) -> PageFile:
    dpi = variables.user_defined_dpi or None
    return PageFile(item.path, pages=_page_asked_for(variables), dpi=dpi, name=item.name)


def _threads() -> int:
    """Those who run several Tesseracts at once limit each by this variable."""
    limit = os.environ.get("OMP_THREAD_LIMIT", "")
    return max(int(limit), 1) if limit.isdecimal() else default_jobs()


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
    suffix: str, pages: list[Page], stream: IO[bytes], variables: Variables, inputs: Sequence[Input]
) -> None:
    # The pages of a list are counted through.
    counted = [replace(page, number=n) for n, page in enumerate(pages, 1)] if len(inputs) > 1 else pages
    match suffix:
        case "txt":
            texts = (plain_text(page, variables) for page in pages)
            stream.write(variables.page_separator.join(texts).encode(errors="surrogateescape"))
        case "box":
            stream.write("".join(map(box_text, counted)).encode())
        case "tsv":
            write_tsv([replace(page, source="") for page in counted], stream, escaped=False)
        case "hocr":
            write(counted, stream, "hocr", characters=variables.hocr_char_boxes)
        case "xml":
            write_alto_3(counted, stream)
        case "pdf" if variables.textonly_pdf:
            from ocr_tf.formats.pdf import write_text_only_pdf

            write_text_only_pdf(pages, stream)
        case "pdf":
            write(pages, stream, "pdf", original={item.name: item.path for item in inputs}, warn=tell)
