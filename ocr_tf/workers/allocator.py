"""Keeping a long batch's memory flat. It changes the whole process, so only commands and workers call it."""

import ctypes
import platform

CALLS_BETWEEN_RELEASES = 12

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


def return_large_blocks() -> None:
    """Left alone, glibc learns to keep page-sized blocks on its heaps, which then fragment and grow.

    A detector's tile is smaller, and is kept: a fresh one costs a twentieth of a page's time.
    """
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 16 * _MEGABYTE)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 32 * _MEGABYTE)


def release_freed_memory() -> None:
    """The holes that smaller blocks leave add up too, over thousands of pages."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if platform.system() == "Linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
