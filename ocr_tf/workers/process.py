"""One worker as its parent sees it: started, called, watched and killed."""

import math
import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ocr_tf.errors import InputError
from ocr_tf.workers.child import work
from ocr_tf.workers.limits import PageLimits, resident_bytes
from ocr_tf.workers.messages import Begun, Paused, Raised, Resumed, Returned

_SHORTEST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.05, 0.5
# A longer gap between two looks means that we were suspended, which is not the page's fault.
_LONGEST_GAP_SECONDS = 1.0
# Starting a process also reaps those that have ended, and so would race with a thread that waits for one.
_starting_or_reaping = threading.Lock()


class Died(Exception):
    """With the place at which the worker was."""


class Abandoned(Exception):
    """Nobody waits for the answer any more."""


class Worker:
    def __init__(self) -> None:
        """It ends with the thread that started it."""
        context: Any = multiprocessing.get_context("fork" if _can_fork() else "spawn")
        with _starting_or_reaping, _without_interrupts(context.get_start_method()):
            self._connection, theirs = context.Pipe()
            with theirs:
                self._process = context.Process(target=work, args=(theirs,), daemon=True)
                self._process.start()

    def send(self, call: bytes) -> None:
        with suppress(OSError):  # It is dead, which `result` will find.
            self._connection.send_bytes(call)

    def result(
        self, place: str, limits: PageLimits | None, abandoned: threading.Event | None = None
    ) -> Returned | Raised:
        """Waits for the answer to the last call. After an exception, the worker must be stopped."""
        is_metered, seconds, baseline, looked = False, 0.0, 0, time.monotonic()
        grown = 0
        while True:
            if abandoned and abandoned.is_set():
                raise Abandoned
            # Most pages end long before they could reach a limit, and cost the parent no look at all.
            wait = limits.seconds_to_breach(seconds, grown) if limits and is_metered else math.inf
            message = self._next_message(place, min(max(wait, _SHORTEST_WAIT_SECONDS), _LONGEST_WAIT_SECONDS))
            now = time.monotonic()
            seconds += min(now - looked, _LONGEST_GAP_SECONDS) if is_metered else 0
            looked = now
            if limits and is_metered:
                if message is None:  # By the time one is read, the worker may be busy with something else.
                    grown = resident_bytes(self._process.pid) - baseline
                if breach := limits.breach(seconds, grown):
                    raise InputError(f"{place}: {breach}")
            match message:
                case Returned() | Raised():
                    return message
                case Begun():
                    place, baseline = message.place or place, message.resident_bytes
                    is_metered, seconds, grown = True, 0.0, 0
                case Paused():
                    is_metered = False
                case Resumed():
                    is_metered, baseline = True, baseline + message.grown_bytes

    @property
    def is_alive(self) -> bool:
        with _starting_or_reaping:
            return self._process.is_alive()

    def kill(self) -> None:
        """From any thread."""
        with _starting_or_reaping:
            self._process.kill()

    def stop(self) -> str:
        """Returns how it ended."""
        with _starting_or_reaping:
            self._process.kill()
            self._process.join()
        self._connection.close()
        status = self._process.exitcode or 0
        if status >= 0:
            return f"ended with status {status}"
        if -status == getattr(signal, "SIGKILL", None):
            return "was killed, perhaps for lack of memory"
        return f"crashed ({(signal.strsignal(-status) or str(-status)).lower()})"

    def _next_message(self, place: str, wait: float) -> object:
        try:
            return self._connection.recv() if self._connection.poll(wait) else None
        except (EOFError, OSError):
            raise Died(place) from None


def _can_fork() -> bool:
    """A fork spares the imports, but inherits whatever locks other threads hold, those of libraries too."""
    with suppress(OSError):
        return sys.platform == "linux" and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def _without_interrupts(method: str) -> Iterator[None]:
    """A child inherits the mask, and so prints no traceback for a Ctrl-C that comes while it starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    if method == "spawn":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Starting it lifts the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
