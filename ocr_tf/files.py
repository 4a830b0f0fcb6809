"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO

_PARTIAL = re.compile(r"\.partial-[0-9a-f]{12}(\.[^.]*)?")
_MOST_LINKS = 40


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _clear_once(target.parent)
    with _claimed_partial(target) as partial:
        mode = _inherit_access(partial, target)
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        if mode is not None:
            with suppress(OSError):
                partial.chmod(mode)
        partial.replace(target)


def _inherit_access(partial: Path, target: Path) -> int | None:
    """Before anything is written, so that private text is never open to others. Returns the final mode."""
    try:
        status = target.stat()
    except OSError:
        return None
    mode = status.st_mode & 0o777
    with suppress(OSError):  # Not every file system has modes.
        shutil.copystat(target, partial)  # For its access control list.
    if sys.platform != "win32":
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(partial, owner, status.st_gid)
        if partial.stat().st_gid != status.st_gid:  # Our own group gets no more than everyone.
            mode &= 0o707 | (mode & 0o7) << 3
    with suppress(OSError):
        partial.chmod(mode | 0o600)
    return mode


def write_atomically(target: Path, content: str | bytes) -> None:
    with atomic_path(target) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


def is_stream(path: Path) -> bool:
    """Whether it is to be written to and not replaced: a device, a named pipe, or one of our descriptors."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


@contextmanager
def open_for_writing(
    path: Path, before_replacing: Callable[[Path], None] | None = None
) -> Iterator[IO[bytes]]:
    """For a path of the user's, which may be a stream or a link. The callback gets the finished file."""
    if is_stream(path):
        # Opening /dev/stdout anew would empty the log that it is appended to.
        descriptor = _descriptor(path)
        with path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as stream:
            yield stream
        return
    with atomic_path(Path(os.path.realpath(path))) as partial:
        with partial.open("wb") as stream:
            yield stream
        if before_replacing:
            before_replacing(partial)


def _descriptor(path: Path) -> int | None:
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def lock(file: IO[bytes]) -> None:
    """Waits for the file, and holds it until it is closed. Some systems have no locks."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)


def clear_partials(folder: Path) -> None:
    """Removes what killed runs were writing. A live run holds a lock on its own, and keeps it."""
    with suppress(OSError):
        for partial in folder.glob(".partial-*"):
            if _PARTIAL.fullmatch(partial.name) and partial.is_file():
                with suppress(OSError):
                    _remove_unclaimed(partial)


_clear_once = lru_cache(maxsize=1024)(clear_partials)


def _remove_unclaimed(partial: Path) -> None:
    if sys.platform == "win32":  # It refuses to remove a file that is open.
        partial.unlink()
        return
    import fcntl

    with partial.open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        partial.unlink()


@contextmanager
def _claimed_partial(target: Path) -> Iterator[Path]:
    # The suffix stays, because Keras, NumPy and Pillow choose the format by it.
    partial = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        if sys.platform == "win32":
            yield partial
            return
        while True:
            with partial.open("wb") as claim:
                lock(claim)  # Where there are no locks, nothing is cleared either.
                if partial.exists():  # Another run may have cleared it before it was locked.
                    yield partial
                    return
    finally:
        partial.unlink(missing_ok=True)
