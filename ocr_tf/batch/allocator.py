"""Keeping a long batch's memory flat. It changes the whole process, so only the command line calls it.

Memory that goes back to the system after every use costs nearly as much time to fetch again as reading takes.
Memory that never goes back fragments, and creeps up for thousands of pages. So it goes back now and then.
"""

import ctypes
import platform

PAGES_BETWEEN_RELEASES = 12

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MEGABYTE = 2**20


def keep_freed_memory() -> None:
    """All but the pixels of a very large page."""
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 32 * _MEGABYTE)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 256 * _MEGABYTE)
    # One heap for all threads, as a release does not reach the ends of further heaps.
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def release_freed_memory() -> None:
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if platform.system() == "Linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
