"""Where output goes: a name of its own for each input, and never on top of an input."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from ocr_tf.batch.inputs import STDIN, Input
from ocr_tf.batch.ordering import Task

# Leaves room for a counter, a page number and a suffix within the 255 bytes of most file systems.
_MAX_STEM_BYTES = 230
_PAGE_NUMBER = re.compile(r"(\.p\d{4,})+$")


class Targets:
    """The files that `--output` or `--draw` stands for. With `paged`, each page gets one."""

    def __init__(self, stems: dict[Input, Path], suffix: str, paged: bool) -> None:
        self._stems, self._suffix, self._paged = stems, suffix, paged

    @classmethod
    def in_folder(cls, folder: Path, inputs: Sequence[Input], suffix: str, paged: bool) -> "Targets":
        return cls(
            {item: folder / stem for item, stem in zip(inputs, unique_stems(inputs), strict=True)},
            suffix,
            paged,
        )

    def path(self, task: Task) -> Path:
        number = f".p{task.number:04}" if self._paged and task.page_count > 1 else ""
        return Path(f"{self._stems[task.input]}{number}{self._suffix}")

    def existing_paths(self) -> Iterable[Path]:
        """Every file that is there now and might be written."""
        stems = set(self._stems.values())
        yield from (path for stem in stems if os.path.lexists(path := Path(f"{stem}{self._suffix}")))
        for folder in {stem.parent for stem in stems} if self._paged else ():
            for path in folder.glob(f"*.p[0-9][0-9][0-9][0-9]*{self._suffix}"):
                if path.with_suffix("").with_suffix("") in stems:
                    yield path


def unique_stems(inputs: Sequence[Input]) -> list[str]:
    """`scan`; where that collides `scan.png`; where that does too, `folder/scan.png`; at last a counter."""
    paths = [Path(os.path.abspath("stdin" if item.name == STDIN else item.name)) for item in inputs]  # noqa: PTH100
    stems = [_shortened(path.stem) for path in paths]
    for index in _colliding(stems):
        stems[index] = _shortened(paths[index].name)
    if colliding := _colliding(stems):
        root = os.path.commonpath([paths[index].parent for index in colliding])
        for index in colliding:
            stems[index] = str(paths[index].parent.relative_to(root) / stems[index])
    taken: set[str] = set()
    for index, stem in enumerate(list(stems)):
        counter = 1
        while _key(stems[index]) in taken:
            counter += 1
            stems[index] = f"{stem}-{counter}"
        taken.add(_key(stems[index]))
    return stems


def first_overwritten(outputs: Iterable[Path], inputs: Iterable[Path]) -> Path | None:
    """An output that is one of the inputs, under whatever name or link."""
    identities = {_identity(path) for path in inputs} - {None}
    return next((path for path in outputs if _identity(path) in identities), None)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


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
