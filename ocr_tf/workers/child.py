"""A worker's life: it answers calls until its parent kills it or dies."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection

from ocr_tf.errors import OcrError
from ocr_tf.images.tiff_damage import silence_libtiff
from ocr_tf.metering import install_meter
from ocr_tf.workers.allocator import CALLS_BETWEEN_RELEASES, release_freed_memory, return_large_blocks
from ocr_tf.workers.limits import resident_bytes
from ocr_tf.workers.messages import Begun, Paused, Raised, Resumed, Returned

_PR_SET_PDEATHSIG = 1


def work(connection: Connection) -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to say what then happens.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    return_large_blocks()
    # The first worker would otherwise take all of a GPU's memory.
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
    # Pillow remarks on odd metadata and large images. What stops us reading gets a line of our own.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    silence_libtiff()
    install_meter(meter := _Meter(connection))
    with suppress(EOFError, ConnectionError):
        for calls in count(1):
            connection.send_bytes(_answer(connection.recv_bytes(), meter))
            if calls % CALLS_BETWEEN_RELEASES == 0:
                release_freed_memory()


class _Meter:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._is_paused = connection, False

    def begin(self, place: str | None) -> None:
        self._connection.send(Begun(place, resident_bytes(os.getpid())))

    def pause(self) -> Callable[[], None]:
        if self._is_paused:
            return lambda: None
        self._is_paused, before = True, resident_bytes(os.getpid())
        self._connection.send(Paused())

        def resume() -> None:
            self._is_paused = False
            self._connection.send(Resumed(resident_bytes(os.getpid()) - before))

        return resume


def _answer(call: bytes, meter: _Meter) -> bytes:
    try:
        function, arguments = pickle.loads(call)
        meter.begin(None)  # Only now, since unpickling imports the function's module.
        return pickle.dumps(Returned(function(*arguments)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return _packed_error(error)


def _packed_error(error: Exception) -> bytes:
    details = "".join(traceback.format_exception(error))
    if not isinstance(error, OcrError):
        error.add_note(f"In the worker:\n{details}")
    try:
        pickle.loads(packed := pickle.dumps(Raised(error)))
    except Exception:  # Some libraries' errors cannot be pickled, or cannot be made again.
        stand_in = RuntimeError(f"{type(error).__name__}: {error}")
        stand_in.add_note(details)
        return pickle.dumps(Raised(stand_in))
    return packed


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    # Unlike a thread, the kernel can end a worker whose decoder hangs with the interpreter's lock.
    if sys.platform == "linux" and ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL) == 0:
        if os.getppid() != parent.pid:
            os._exit(1)
    else:
        threading.Thread(target=watch, daemon=True).start()
