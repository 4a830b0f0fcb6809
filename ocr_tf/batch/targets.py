"""The names of a batch's output files."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PurePath

from ocr_tf.batch.inputs import STDIN, Input
from ocr_tf.batch.tasks import Task

# Leaves room for a counter, a page number and a suffix within the 255 bytes of most file systems.
_MAX_STEM_BYTES = 230
_PAGE_NUMBER = re.compile(r"(\.[pt]\d{4,})+$")


class Targets:
    """The files that `--output` or `--draw` stands for. With `paged`, each page gets one."""

    def __init__(self, stems: dict[Input, Path], suffix: str, paged: bool, named: bool = False) -> None:
        self._stems, self._suffix, self.paged, self.named = stems, suffix, paged, named

    @classmethod
    def in_folder(cls, folder: Path, inputs: Sequence[Input], suffix: str, paged: bool) -> "Targets":
        stems = zip(inputs, unique_stems(inputs), strict=True)
        return cls({item: folder / stem for item, stem in stems}, suffix, paged)

    def path(self, task: Task) -> Path:
        number = f".p{task.number:04}" if self.paged and task.page_count > 1 else ""
        return Path(f"{self._stems[task.input]}{number}{self._suffix}")

    def folders(self) -> set[Path]:
        return {stem.parent for stem in self._stems.values()}

    def earlier_paths(self, item: Input) -> list[Path]:
        """The files that bore the input's name, with or without a number, when the run began."""
        return self._earlier.get(self._stems[item], [])

    @cached_property
    def _earlier(self) -> dict[Path, list[Path]]:
        stems, found = set(self._stems.values()), defaultdict(list)
        for folder in self.folders():
            with suppress(OSError):
                for path in folder.glob(f"*{self._suffix}"):
                    stem = path.with_suffix("")
                    is_numbered = stem not in stems and _PAGE_NUMBER.fullmatch(stem.suffix)
                    found[stem.with_suffix("") if is_numbered else stem].append(path)
        return found


def unique_stems(inputs: Sequence[Input]) -> list[str]:
    """`scan`; where that collides `scan.png`; where that does too, `folder/scan.png`; at last a counter."""
    paths = [Path(os.path.abspath("stdin" if item.name == STDIN else item.name)) for item in inputs]  # noqa: PTH100
    stems = [str(item.subfolder / _shortened(path.stem)) for item, path in zip(inputs, paths, strict=True)]
    for index in _colliding(stems):
        stems[index] = str(inputs[index].subfolder / _shortened(paths[index].name))
    colliding = _colliding(stems)
    for index, folder in zip(colliding, distinct_folders([paths[i].parent for i in colliding]), strict=True):
        stems[index] = str(folder / _shortened(paths[index].name))
    taken: set[str] = set()
    for index, stem in enumerate(list(stems)):
        counter = 1
        while _key(stems[index]) in taken:
            counter += 1
            stems[index] = f"{stem}-{counter}"
        taken.add(_key(stems[index]))
    return stems


def distinct_folders(folders: Sequence[PurePath]) -> list[Path]:
    """Absolute `folders` less the start that they share. Drives that differ become folders, such as `D`."""
    parts = [(*re.findall(r"[^\\/:?]+", folder.drive), *folder.parts[1:]) for folder in folders]
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*parts, strict=False))))
    return [Path(*own[shared:]) for own in parts]


def _colliding(stems: Sequence[str]) -> list[int]:
    counts = Counter(map(_key, stems))
    return [index for index, stem in enumerate(stems) if counts[_key(stem)] > 1]


def _key(stem: str) -> str:
    """Alike for names that macOS or Windows take for the same, or that differ only by a page number."""
    return _PAGE_NUMBER.sub("", unicodedata.normalize("NFC", stem).casefold())


def _shortened(name: str) -> str:
    while len(os.fsencode(name)) > _MAX_STEM_BYTES:
        name = name[:-1]
    return name or "_"
