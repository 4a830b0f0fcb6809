"""The hidden file in which a folder remembers what was written there, and from what.

It has a line of checksums for each writing, so a folder that is passed on tells no name, path or text.
"""

import hashlib
import json
import os
import stat
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from ocr_tf.files import lock

LEDGER = ".ocr-tf-outputs"
_DIGITS = 20
_PLACES_KEPT = 4


def checksum(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:_DIGITS]


def file_checksum(path: Path) -> str:
    """Empty for what is no readable file."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    return ""


def place_of(source: Path, folder: Path) -> str:
    """As seen from the output's `folder`, so that both can be moved together."""
    real = Path(os.path.realpath(source.parent), source.name)
    with suppress(ValueError):  # No path leads from one Windows drive to another.
        real = Path(os.path.relpath(real, os.path.realpath(folder)))
    return checksum(real.as_posix())


class Origin(NamedTuple):
    """What an output is made from."""

    content: str
    places: Sequence[str] = ()
    form: str = ""
    """Stands for the options that decide what it holds."""

    def is_same_input(self, other: "Origin") -> bool:
        """It may have been moved or changed, but not both."""
        return self.content == other.content or not set(self.places).isdisjoint(other.places)


class Gaps(NamedTuple):
    """What an output lacks of its input."""

    part: str = ""
    """Stands for the flags by which only a part was asked for."""
    failed: bool = False
    warned: bool = False
    files: int = 1
    """How many make up the output, so that a lost one shows."""


class Entry(NamedTuple):
    content: str
    origin: Origin
    gaps: Gaps


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        with suppress(OSError):
            lines = (folder / LEDGER).read_bytes().splitlines()
            if len(lines) > 100 and len(lines) > 3 * len(list(folder.iterdir())):
                with suppress(OSError):
                    lines = self._shortened()
            for name, entry, _ in _parsed(lines):
                self._entries[name].append(entry)

    def find(self, name: str) -> tuple[Entry | None, bool]:
        """The file's entry, and whether the file is still as it was written."""
        if not (entries := self._entries.get(checksum(name))):
            return None, False
        content = file_checksum(self._folder / name)
        return next(((e, True) for e in reversed(entries) if e.content == content), (entries[-1], False))

    def add(self, name: str, entry: Entry) -> None:
        """Before the file appears. After a crash in between, the old file still finds its own entry."""
        entry = entry._replace(origin=entry.origin._replace(places=list(entry.origin.places[:_PLACES_KEPT])))
        if (entries := self._entries[key := checksum(name)])[-1:] != [entry]:
            entries.append(entry)
            with self._locked() as file:
                # The line break comes first, in case a full disk has cut the last line short.
                file.write(b"\n" + json.dumps([key, *entry], separators=(",", ":")).encode())

    def _shortened(self) -> list[bytes]:
        with self._locked() as file:
            last: dict[str, list[bytes]] = {checksum(path.name): [] for path in self._folder.iterdir()}
            file.seek(0)
            for name, _, line in _parsed(file.read().splitlines()):
                if name in last:
                    last[name] = [*last[name][-1:], line]
            lines = [line for kept in last.values() for line in kept]
            file.truncate(0)
            file.write(b"\n".join(lines))
        return lines

    @contextmanager
    def _locked(self) -> Iterator[IO[bytes]]:
        def opener(path: str, flags: int) -> int:
            return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0), 0o666)

        with open(self._folder / LEDGER, "a+b", opener=opener) as file:
            lock(file)
            mode = self._folder.stat().st_mode
            if not file.tell() and mode & stat.S_IWGRP and not mode & stat.S_ISVTX:
                with suppress(OSError):  # Colleagues who write to the folder need it too.
                    (self._folder / LEDGER).chmod(mode & 0o666)
            yield file


def _parsed(lines: Sequence[bytes]) -> Iterator[tuple[str, Entry, bytes]]:
    """A damaged line is passed over: its file then counts as a stranger's, and is kept."""
    for line in lines:
        try:
            name, content, origin, gaps = json.loads(line)
            yield name, Entry(content, Origin(*origin), Gaps(*gaps)), line
        except (TypeError, ValueError):
            continue
