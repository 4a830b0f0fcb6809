"""Telling which of a folder's files hold labels, and in which format."""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import islice
from typing import Literal

from ocr_tf.datasets.box_files import is_box_line
from ocr_tf.datasets.json_files import holds_json_labels
from ocr_tf.datasets.names import IMAGE_SUFFIXES
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.datasets.word_lists import is_word_list_line

Role = Literal["gt", "res"]
"""Ground truth or results, as ICDAR's file names say it."""

_TEXT_SUFFIXES = (".txt", ".csv")
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_COMPANION = re.compile(
    r"(?:readme|licen[cs]e|coords|imlist|lexicon|voc_.*|.*vocabulary)\.txt", re.IGNORECASE
)
_MARKED: dict[Role, re.Pattern[str]] = {
    "gt": re.compile(r"gt_.+|(?:.+\.)?gt\.txt", re.IGNORECASE),
    "res": re.compile(r"res_.+|.+\.pred\.txt", re.IGNORECASE),
}


class Format(Enum):
    BOXES = "ICDAR box files"
    WORD_LIST = "a list of cropped words"
    JSON = "JSON"
    XML = "XML"
    TRANSCRIPTIONS = "transcriptions"


def format_of_named_file(file: SourceFile) -> Format:
    """The format of a file that the user named, whose extension may be anything."""
    if file.suffix == ".xml":
        return Format.XML
    if file.suffix in _JSON_SUFFIXES or (
        file.text.lstrip().startswith(("{", "[")) and holds_json_labels(file)
    ):
        return Format.JSON
    return next(iter(_sort_text_files([file])))


def sort_by_format(files: Sequence[SourceFile], role: Role) -> dict[Format, list[SourceFile]]:
    """The label files among `files`. Where truth and results share a folder, only those of `role`."""
    files = [file for file in files if file.suffix not in IMAGE_SUFFIXES | {".zip"}]
    files = _without_other_role([f for f in files if not _COMPANION.fullmatch(f.relative.name)], role)
    for file in files:
        if _has_prefix(file) and file.suffix not in (*_TEXT_SUFFIXES, *_JSON_SUFFIXES, ".xml"):
            raise file.error("is named like a label file, but does not end in .txt")
    groups = _sort_text_files([file for file in files if file.suffix in _TEXT_SUFFIXES])
    groups[Format.JSON] = [f for f in files if f.suffix in _JSON_SUFFIXES and holds_json_labels(f)]
    groups[Format.XML] = [file for file in files if file.suffix == ".xml"]
    return {kind: members for kind, members in groups.items() if members}


def _without_other_role(files: list[SourceFile], role: Role) -> list[SourceFile]:
    other = _MARKED["res" if role == "gt" else "gt"]
    if any(_MARKED[role].fullmatch(file.relative.name) for file in files):
        return [file for file in files if not other.fullmatch(file.relative.name)]
    return files


def _sort_text_files(files: Sequence[SourceFile]) -> dict[Format, list[SourceFile]]:
    """The files are judged together, so that a damaged one gets an error and does not pass for a note."""
    if paired := [file for file in files if file.relative.name.lower().endswith((".gt.txt", ".pred.txt"))]:
        return {Format.TRANSCRIPTIONS: paired}
    lists = [file for file in files if _is_word_list(file)]
    others = [file for file in files if not _is_word_list(file)]
    prefixed = [file for file in others if _has_prefix(file)]
    lines = [line for file in prefixed or others for line in _first_lines(file)]
    if prefixed and 2 * sum(bool(re.search(r"\d\W+\d", line)) for line in lines) >= len(lines):
        boxes = [file for file in others if _has_prefix(file) or any(map(is_box_line, _first_lines(file)))]
    else:
        boxes = others if 2 * sum(map(is_box_line, lines)) > len(lines) else []
    groups = {Format.BOXES: boxes, Format.WORD_LIST: lists}
    return {kind: members for kind, members in groups.items() if members} or {Format.TRANSCRIPTIONS: others}


def _is_word_list(file: SourceFile) -> bool:
    return file.relative.name.lower() == "gt.txt" or any(map(is_word_list_line, _first_lines(file)))


def _has_prefix(file: SourceFile) -> bool:
    return file.relative.name.lower().startswith(("gt_", "res_"))


def _first_lines(file: SourceFile) -> list[str]:
    return [line for _, line in islice(file.lines(), 5)]
