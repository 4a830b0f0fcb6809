"""Keeping a long batch's memory down. It changes the whole process, so only the command line calls it."""

import ctypes
import platform

_M_MMAP_THRESHOLD = -3
_LARGE_BLOCK_BYTES = 8 * 2**20


def return_large_blocks() -> None:
    """Left alone, glibc learns to keep page-sized blocks on its heaps, which then fragment and grow."""
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
