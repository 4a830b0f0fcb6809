"""From the command line's INPUTs to the files to read."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ocr_tf.batch.report import Report, tell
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
    subfolder: Path = Path()
    """Where its results go within an output folder."""
    is_piped: bool = False


@contextmanager
def find_inputs(
    arguments: Sequence[str], report: Report, *, recursive: bool = False, outputs: Iterable[str] = ()
) -> Iterator[list[Input]]:
    """Expand folders, and copy pipes to files that last as long as the block.

    Subfolders among `outputs` are left out, or a second run would read the results of the first.
    """
    written = {Path(os.path.realpath(output)) for output in outputs}
    with ExitStack() as copies:
        inputs = []
        for argument in arguments:
            path = Path(argument)
            try:
                if not argument:
                    raise Unreadable("the file name is empty")
                if argument == STDIN or is_fleeting(path):
                    inputs.append(Input(argument, copy_of_pipe(argument, copies), is_piped=True))
                elif path.is_dir():
                    # Like `cp -r`, so that `scans/*` is mirrored as `scans` is.
                    top = Path(os.path.abspath(path)).name if recursive and len(arguments) > 1 else ""  # noqa: PTH100
                    for file in _files_in(path, recursive, written, report):
                        inputs.append(Input(str(file), file, top / file.parent.relative_to(path)))
                else:
                    inputs.append(Input(argument, path))
            except (OSError, Unreadable) as error:
                report.fail(f"{printable(argument)}: {cause_of(error)}")
        yield inputs


def is_fleeting(path: Path) -> bool:
    """A pipe can be read only once, and one of our descriptors means another file to a worker."""
    is_descriptor = path == Path("/dev/stdin") or path.parent in (Path("/dev/fd"), Path("/proc/self/fd"))
    return is_descriptor or path.is_fifo()


def cause_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return " ".join(str(error).split()) or type(error).__name__


def _files_in(folder: Path, recursive: bool, outputs: set[Path], report: Report) -> list[Path]:
    files, subfolders = _entries(folder)
    if recursive:
        failures = report.failures
        files += _files_under(subfolders, {folder.resolve()}, outputs, report)
        if not files and report.failures == failures:
            raise Unreadable("neither the folder nor its subfolders hold images or PDFs")
    elif not files:
        remedy = "; read --recursive takes in its subfolders" if subfolders else ""
        raise Unreadable(f"the folder holds no images or PDFs{remedy}")
    elif count := sum(subfolder.resolve() not in outputs for subfolder in subfolders):
        skipped = "1 subfolder is" if count == 1 else f"{count} subfolders are"
        tell(f"{printable(str(folder))}: warning: {skipped} skipped; read --recursive takes in subfolders")
    return files


def _files_under(folders: list[Path], above: set[Path], outputs: set[Path], report: Report) -> Iterator[Path]:
    for folder in folders:
        if (real := folder.resolve()) in above:  # A link that leads back up.
            continue
        if real in outputs:
            tell(f"{printable(str(folder))}: warning: skipped, as the results go there")
            continue
        try:
            files, subfolders = _entries(folder)
        except OSError as error:
            report.fail(f"{printable(str(folder))}: {cause_of(error)}")
        else:
            yield from files
            yield from _files_under(subfolders, above | {real}, outputs, report)


def _entries(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files to read and the subfolders, each in name order."""
    names = sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    paths = [folder / name for name in names]
    return list(filter(_is_meant_to_be_read, paths)), list(filter(Path.is_dir, paths))


def _is_meant_to_be_read(path: Path) -> bool:
    """By its name, so that a broken image is reported and not passed over; failing that, by its content."""
    if path.suffix.lower() in SUFFIXES:
        return path.is_file() or not path.exists()
    return os.path.isfile(path) and kind_of_file(path) is not None  # noqa: PTH113


def kind_of_file(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return kind_of(file.read(HEAD_BYTES))
    except (OSError, ValueError):
        return None


def copy_of_pipe(argument: str, copies: ExitStack) -> Path:
    copy = Path(copies.enter_context(tempfile.TemporaryDirectory()), "input")
    with open_seekable(sys.stdin.buffer if argument == STDIN else argument) as pipe, copy.open("wb") as file:
        shutil.copyfileobj(pipe, file)
    return copy
