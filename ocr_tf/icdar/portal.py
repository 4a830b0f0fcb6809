"""The Robust Reading portal's rules, far stricter than our own readers', and a submission's check by them."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ocr_tf.datasets.quads import signed_area
from ocr_tf.datasets.quoting import is_quoted
from ocr_tf.errors import InputError
from ocr_tf.source_files import SourceFile, list_files, list_images

CHALLENGES = (1, 2, 4)
INCIDENTAL_SCENE = 4
LOCALISATION, WORD_RECOGNITION, END_TO_END = TASKS = (1, 3, 4)
TASK_OF_PROTOCOL = {
    **dict.fromkeys(("iou", "deteval", "icdar2013"), LOCALISATION),
    "word-recognition": WORD_RECOGNITION,
    **dict.fromkeys(("end-to-end", "word-spotting"), END_TO_END),
}

RESULT_FILE = re.compile(r"res_img_[0-9]+\.txt")

_INTEGER = re.compile(r"\s*-?[0-9]{1,18}\s*")
_WORD_LINE = re.compile(r'(?:word_)?([0-9]+)\.png, ?".*"')


def coordinate_counts(challenge: int, task: int) -> tuple[int, ...]:
    """How many coordinates a line may have, the usual number first."""
    if challenge not in CHALLENGES or task not in TASKS:
        raise ValueError(f"no challenge {challenge}, task {task}; choose from {CHALLENGES} and {TASKS}")
    if task == WORD_RECOGNITION:
        return ()
    if challenge == INCIDENTAL_SCENE:
        return (8,)
    return (4, 8) if task == END_TO_END else (4,)


def result_file_name(sample_name: str) -> str:
    if not (match := re.fullmatch(r"(?:img_)?([0-9]+)", sample_name, re.IGNORECASE)):
        raise InputError(f"{sample_name}: the portal knows images only by names such as img_1.jpg")
    return f"res_img_{match[1]}.txt"


def word_image_name(sample_name: str) -> str:
    """The portal takes no other suffix, whatever kind of file the crop is."""
    if not (match := re.fullmatch(r"(?:word_)?([0-9]+)", sample_name, re.IGNORECASE)):
        raise InputError(f"{sample_name}: the portal knows cropped words only by names such as word_1.png")
    return f"word_{match[1]}.png"


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    cause: str
    fatal: bool = True
    """False for what the portal accepts, but scores otherwise than was meant."""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {'' if self.fatal else 'warning: '}{self.cause}"


def check_submission(
    path: str | Path, *, challenge: int, task: int, images: str | Path | None = None
) -> list[Problem]:
    """Everything wrong with the submission at `path`. With the folder `images`, names are checked too."""
    path = Path(path)
    counts = coordinate_counts(challenge, task)
    files = list_files(path, litter=True)
    known = [file.relative for file in list_images(Path(images))] if images else []
    is_zip = path.is_file() and path.suffix.lower() == ".zip"
    if task == WORD_RECOGNITION:
        if is_zip or path.is_dir():
            return [Problem(str(path), None, "task 3 takes one text file")]
        return list(_check_word_list(files[0], {word_image_name(image.stem) for image in known}))

    problems = [] if is_zip else [Problem(str(path), None, f"task {task} takes a zip")]
    if not files:
        problems.append(Problem(str(path), None, "holds no results", fatal=False))
    expected = {result_file_name(image.stem) for image in known}
    problems += _check_names(files, expected)
    results = [file for file in files if file.suffix == ".txt" and not file.relative.name.startswith("._")]
    count = counts[0] if len(counts) == 1 else _prevailing_count(results)
    for file in results:
        for number, line in _lines(file):
            if fault := _encoding_fault(line) or _box_fault(line, count, task == END_TO_END):
                problems.append(Problem(file.location, number, fault))
            elif task == END_TO_END and _is_padded(line.split(",", count)[count]):
                cause = "the spaces around the text count as part of it; remove them or quote the text"
                problems.append(Problem(file.location, number, cause, fatal=False))
    return problems


def _check_names(files: list[SourceFile], expected: set[str]) -> Iterator[Problem]:
    seen = set()
    for file in files:
        name = file.relative.name
        if len(file.relative.parts) > 1:
            yield Problem(file.location, None, "files must lie at the root of the zip, not in a folder")
        elif not RESULT_FILE.fullmatch(name):
            yield Problem(file.location, None, "the zip may hold only files named like res_img_1.txt")
        elif name in seen:
            yield Problem(file.location, None, "occurs twice")
        elif expected and name not in expected:
            yield Problem(file.location, None, "there is no image for this result")
        seen.add(str(file.relative))


def _check_word_list(file: SourceFile, expected: set[str]) -> Iterator[Problem]:
    seen = set()
    for number, line in _lines(file):
        if not (match := _WORD_LINE.fullmatch(line)):
            cause = 'expected word_1.png or 1.png, a comma, at most one space, and "text" to the line\'s end'
            yield Problem(file.location, number, "not UTF-8" if "\0" in line else cause)
            continue
        name = word_image_name(match[1])
        if name in seen:
            yield Problem(file.location, number, f"{name} is listed twice")
        elif expected and name not in expected:
            yield Problem(file.location, number, f"there is no image {name}")
        elif _encoding_fault(line):
            yield Problem(file.location, number, "not UTF-8, so the word counts as wrong", fatal=False)
        seen.add(name)
    if not any(_lines(file)):
        yield Problem(file.location, None, "holds no results", fatal=False)
    elif missing := sorted(expected - seen):
        cause = f"no line for {len(missing)} images, such as {missing[0]}; the portal's CRW leaves them out"
        yield Problem(file.location, None, cause, fatal=False)


def _lines(file: SourceFile) -> Iterator[tuple[int, str]]:
    """The lines that are not empty. Bytes that are not UTF-8 become lone surrogates."""
    text = file.read().removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    for number, line in enumerate(text.replace("\r", "").split("\n"), start=1):
        if line:
            yield number, line


def _prevailing_count(files: list[SourceFile]) -> int:
    lines = [line.split(",") for file in files for _, line in _lines(file)]
    quads = sum(len(fields) >= 8 and all(map(_INTEGER.fullmatch, fields[:8])) for fields in lines)
    return 8 if 2 * quads > len(lines) else 4


def _encoding_fault(line: str) -> str | None:
    return "not UTF-8" if re.search(r"[\x00\udc80-\udcff]", line) else None


def _box_fault(line: str, count: int, with_text: bool) -> str | None:
    fields = line.split(",")
    if len(fields) < count:
        return f"expected {count} coordinates parted by commas, found {line[:60]!r}"
    for field in fields[:count]:
        if not _INTEGER.fullmatch(field):
            return f"the coordinate {field.strip()[:30]!r} is not an integer"
    if with_text and len(fields) == count:
        return "task 4 needs text after the coordinates"
    # The portal overlooks a final comma, though only after a rectangle.
    final_comma = count == 4 and len(fields) == 5 and not fields[4].strip()
    if not with_text and len(fields) > count and not final_comma:
        return f"task 1 takes {count} coordinates and nothing after them"
    values = [int(field) for field in fields[:count]]
    if count == 8:
        anticlockwise = signed_area(np.array(values).reshape(4, 2)) < 0
        return "the points run anticlockwise on screen" if anticlockwise else None
    left, top, right, bottom = values
    if right < left or bottom < top:
        return "right is less than left, or bottom than top"
    return "right and bottom must not be negative" if min(right, bottom) < 0 else None


def _is_padded(text: str) -> bool:
    return text != text.strip() and not is_quoted(text.strip())
