"""From a path to samples: telling which files hold labels, and in which format."""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import islice
from pathlib import Path
from typing import Literal

from ocr_tf.datasets.box_files import box_lines, is_box_line, read_box_files
from ocr_tf.datasets.json_files import holds_json_labels, read_json_file
from ocr_tf.datasets.transcriptions import read_transcriptions
from ocr_tf.datasets.word_lists import is_word_list, read_word_list
from ocr_tf.datasets.xml_files import read_xml_files
from ocr_tf.errors import InputError
from ocr_tf.samples import Sample
from ocr_tf.source_files import IMAGE_SUFFIXES, ImageIndex, SourceFile, list_files, list_images

Role = Literal["gt", "res"]
"""Ground truth or results, as ICDAR's file names say it."""

_TABLE_SUFFIXES = (".csv", ".tsv")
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
    lists = [file for file in files if is_word_list(file)]
    others = [file for file in files if not is_word_list(file)]
    prefixed = [file for file in others if _has_prefix(file)]
    lines = [line for file in prefixed or others for line in _first_lines(file)]
    if prefixed and 2 * sum(bool(re.search(r"\d\W+\d", line)) for line in lines) >= len(lines):
        boxes = [file for file in others if _has_prefix(file) or any(map(is_box_line, _first_lines(file)))]
    else:
        boxes = others if 2 * sum(map(is_box_line, lines)) > len(lines) else []
    groups = {Format.BOXES: boxes, Format.WORD_LIST: lists}
    return {kind: members for kind, members in groups.items() if members} or {Format.TRANSCRIPTIONS: others}


def _has_prefix(file: SourceFile) -> bool:
    return file.relative.name.lower().startswith(("gt_", "res_"))


def _first_lines(file: SourceFile) -> list[str]:
    return [line for _, line in islice(box_lines(file), 5)]


def load_dataset(
    path: str | Path, *, images: str | Path | None = None, split: str | None = None
) -> list[Sample]:
    """The labelled samples in a folder, zip or file.

    `images` is the folder of the images, where they do not lie with the labels. `split` chooses `train` or
    `val` from COCO-Text, which keeps both in one file.
    """
    path = Path(path)
    files = list_files(path)
    if images:
        index = ImageIndex(list_images(Path(images)), follow_references=False)
    else:
        index = ImageIndex(files + _images_beside(path))
    samples = _read(path, files, "gt", index, split=split, confidences=False)
    if not samples:
        raise InputError(f"{path}: holds no labels in a known format")
    return samples


def load_with_images(path: Path) -> list[Sample]:
    samples = load_dataset(path)
    if missing := next((sample for sample in samples if sample.image is None), None):
        raise InputError(f"{path}: there are labels for {missing.name}, but no image")
    return samples


def load_results(path: str | Path, *, confidences: bool | None = None) -> list[Sample]:
    """A system's output in a folder, zip or file, in any format that `load_dataset` reads.

    `confidences` says whether a number follows the coordinates in box files. None decides from the lines.
    """
    path = Path(path)
    files = list_files(path)
    samples = _read(path, files, "res", ImageIndex([]), split=None, confidences=confidences)
    if not samples and any(file.read().strip() for file in files):
        raise InputError(f"{path}: holds no results in a known format")
    return samples


def _images_beside(path: Path) -> list[SourceFile]:
    """Labels are often in a folder or zip called `gt`, next to `images`."""
    folder = path.parent / "images"
    return list_files(folder) if path.stem.lower() == "gt" and folder.is_dir() else []


def _read(
    path: Path,
    files: list[SourceFile],
    role: Role,
    images: ImageIndex,
    split: str | None,
    confidences: bool | None,
) -> list[Sample]:
    def read(kind: Format, members: Sequence[SourceFile]) -> list[Sample]:
        match kind:
            case Format.BOXES:
                return read_box_files(members, images, confidences=confidences)
            case Format.WORD_LIST if len(members) > 1:
                names = ", ".join(str(file.relative) for file in members[:5])
                raise InputError(f"{path}: holds several lists of words ({names}); name one of them")
            case Format.WORD_LIST:
                return read_word_list(members[0], images)
            case Format.JSON:
                return [sample for file in members for sample in read_json_file(file, images, split)]
            case Format.XML:
                return read_xml_files(members, images)
            case Format.TRANSCRIPTIONS:
                prose = [file for file in members if file.suffix not in _TABLE_SUFFIXES]
                if members and not prose:
                    raise members[0].error(
                        "expected rows like word_1.png,text under a header like filename,text"
                    )
                return read_transcriptions(prose, images)

    if [file.path for file in files] == [path]:
        groups = {format_of_named_file(files[0]): files}
    else:
        groups = sort_by_format(files, role)
    if split and Format.JSON not in groups:
        raise InputError(f"{path}: only COCO-Text has splits to choose from; name the split's own folder")
    plain = groups.pop(Format.TRANSCRIPTIONS, [])
    found = {kind: samples for kind, members in groups.items() if (samples := read(kind, members))}
    if len(found) > 1:
        kinds = " and ".join(f"{kind.value} ({groups[kind][0].relative})" for kind in found)
        raise InputError(f"{path}: holds both {kinds}; name a folder or file with only one of them")
    # Plain text beside richer labels is a note, or a copy of their text.
    return next(iter(found.values()), None) or read(Format.TRANSCRIPTIONS, plain)
