"""From the command line's INPUTs to the files to read."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ocr_tf.errors import InputError
from ocr_tf.images.kinds import HEAD_BYTES, SUFFIXES, kind_of
from ocr_tf.images.limits import Unreadable
from ocr_tf.images.sources import open_seekable, printable

STDIN = "-"


@dataclass(frozen=True, slots=True, eq=False)
class Input:
    name: str
    """As the user wrote it: the `source` of its results."""
    path: Path
    """A file that can be opened again and again."""


@contextmanager
def find_inputs(arguments: Iterable[str], on_error: Callable[[InputError], None]) -> Iterator[list[Input]]:
    """Expand folders, and copy pipes to files that last as long as the block."""
    with ExitStack() as copies:
        inputs = []
        for argument in arguments:
            path = Path(argument)
            try:
                if not argument:
                    raise Unreadable("the file name is empty")
                if argument == STDIN or path.is_fifo():
                    inputs.append(Input(argument, _copy_of_pipe(argument, copies)))
                elif path.is_dir():
                    inputs.extend(Input(str(file), file) for file in _files_in(path))
                else:
                    inputs.append(Input(argument, path))
            except (OSError, Unreadable) as error:
                on_error(InputError(f"{printable(argument)}: {cause_of(error)}"))
        yield inputs


def cause_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return " ".join(str(error).split()) or type(error).__name__


def _files_in(folder: Path) -> list[Path]:
    names = sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    if files := [folder / name for name in names if _is_meant_to_be_read(folder / name)]:
        return files
    raise Unreadable("the folder holds no images or PDFs; subfolders are not searched")


def _is_meant_to_be_read(path: Path) -> bool:
    """By its name, so that a broken image is reported and not passed over; failing that, by its content."""
    if path.suffix.lower() in SUFFIXES:
        return path.is_file() or not path.exists()
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return kind_of(file.read(HEAD_BYTES)) is not None
    except OSError:
        return False


def _copy_of_pipe(argument: str, copies: ExitStack) -> Path:
    copy = Path(copies.enter_context(tempfile.TemporaryDirectory()), "input")
    with open_seekable(sys.stdin.buffer if argument == STDIN else argument) as pipe, copy.open("wb") as file:
        shutil.copyfileobj(pipe, file)
    return copy
