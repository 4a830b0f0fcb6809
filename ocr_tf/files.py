"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

_PARTIAL = re.compile(r"\.partial-[0-9a-f]{12}(\.[^.]*)?")


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _clear_once(target.parent)
    with _claimed_partial(target) as partial:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)


def write_atomically(target: Path, content: str | bytes) -> None:
    with atomic_path(target) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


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
        import fcntl

        while True:
            with partial.open("wb") as claim:
                with suppress(OSError):  # Where there are no locks, nothing is cleared either.
                    fcntl.flock(claim, fcntl.LOCK_EX)
                if partial.exists():  # Another run may have cleared it before it was locked.
                    yield partial
                    return
    finally:
        partial.unlink(missing_ok=True)
