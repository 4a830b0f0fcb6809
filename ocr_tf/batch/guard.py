"""Which files a command may replace: its own earlier outputs, and one that the user plainly named."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import IO

from ocr_tf.batch.inputs import cause_of, kind_of_file
from ocr_tf.batch.ledger import LEDGER, Entry, Gaps, Ledger, Origin, file_checksum
from ocr_tf.batch.report import tell
from ocr_tf.errors import InputError, UsageError
from ocr_tf.files import is_stream, open_for_writing
from ocr_tf.images.sources import printable
from ocr_tf.options import ReadOptions


class Guard:
    def __init__(self, overwrite: bool, inputs: Sequence[Path] = (), *, cautious: bool = False) -> None:
        """The `inputs` are never replaced. If `cautious`, even a named file has to be an earlier output."""
        self._overwrite, self._inputs, self._cautious = overwrite, inputs, cautious
        self._ledger = cache(Ledger)
        self._is_recording = True

    def find(self, path: Path) -> tuple[Entry | None, bool]:
        """What is known of the file, and whether it is still as it was written."""
        return self._ledger(path.parent).find(path.name)

    def check(self, path: Path, origin: Callable[[], Origin], *, named: bool = False) -> None:
        """Raises `UsageError` if the file has to be kept. `named` says that the user gave this very path."""
        if is_stream(path) or not (identity := _identity(path)):
            return
        if identity in self._identities:
            raise UsageError(f"{printable(str(path))} is an input, and would be overwritten; write elsewhere")
        if self._overwrite or not path.stat().st_size:
            return
        # A scan cannot be made again, and `--output *.png` names one by accident.
        is_scan = kind_of_file(path) is not None
        if named and not is_scan and not self._cautious:
            return
        entry, unchanged = self.find(path)
        if entry is None:
            cause = "exists, and is not known as an output of ocr-tf"
        elif not unchanged:
            cause = "has been changed since ocr-tf wrote it"
        elif entry.origin.is_same_input(origin()) or (named and not (is_scan and self._heads_wildcard(path))):
            return
        else:
            cause = "was made from another input"
        raise UsageError(f"{printable(str(path))}: {cause}; write elsewhere, or replace it with --overwrite")

    @contextmanager
    def open(
        self, path: Path, origin: Origin, gaps: Callable[[], Gaps] = Gaps, *, named: bool = False
    ) -> Iterator[IO[bytes]]:
        """`gaps` is asked once all is written."""

        def settle(partial: Path) -> None:
            self.check(path, lambda: origin, named=named)  # It may have appeared during a long run.
            self._record(path, Entry(file_checksum(partial), origin, gaps()))

        with writing(path), open_for_writing(path, settle) as stream:
            yield stream

    @contextmanager
    def around(self, paths: Sequence[Path], origin: Origin, *, named: bool = False) -> Iterator[None]:
        """For files that the block writes by itself."""
        for path in paths:
            self.check(path, lambda: origin, named=named)
        before = list(map(_identity, paths))
        try:
            yield
        finally:
            for path, earlier in zip(paths, before, strict=True):
                if _identity(path) != earlier:
                    self._record(path, Entry(file_checksum(path), origin, Gaps()))

    def _record(self, path: Path, entry: Entry) -> None:
        try:
            self._ledger(path.parent).add(path.name, entry)
        except OSError as error:
            if self._is_recording:
                cause = f"{cause_of(error)}, so a later run will not know these outputs"
                tell(f"{printable(str(path.parent / LEDGER))}: warning: {cause}")
            self._is_recording = False

    def remove_stale(self, path: Path, origin: Origin) -> None:
        """For a file that is named as a part of an output, but is no longer one."""
        entry, unchanged = self.find(path)
        is_own = entry and unchanged and (self._overwrite or entry.origin.is_same_input(origin))
        if is_own and _identity(path) not in self._identities:
            with writing(path):
                path.unlink()
        elif path.is_file():
            tell(f"{printable(str(path))}: warning: this file is kept, but is no part of the new output")

    @cached_property
    def _identities(self) -> set[tuple[int, int] | None]:
        return set(map(_identity, self._inputs))

    def _heads_wildcard(self, path: Path) -> bool:
        return any(
            (other.parent, other.suffix) == (path.parent, path.suffix)
            and other.name.lower() > path.name.lower()
            for other in self._inputs
        )


def files_behind(options: ReadOptions) -> list[Path]:
    """Those of the lexicon and of a model folder, which are inputs too."""
    paths = [Path(path) for path in (options.lexicon_path, options.model) if path]
    return paths + [file for path in paths if path.is_dir() for file in path.iterdir()]


def first_overwritten(outputs: Iterable[Path], inputs: Iterable[Path]) -> Path | None:
    """An output that is one of the inputs, under whatever name or link."""
    identities = {_identity(path) for path in inputs} - {None}
    return next((path for path in outputs if _identity(path) in identities), None)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


@contextmanager
def writing(target: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{printable(str(target))}: cannot be written: {cause_of(error)}") from error
