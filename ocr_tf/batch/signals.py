"""Ending on SIGTERM as on Ctrl-C, so that no partial output or copy of a document stays behind."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """The signal leaves the block by an exception, and then ends the process as it would have at once."""
    process = os.getpid()
    caught: list[int] = []

    def end(number: int) -> None:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    def unwind(number: int, _: object) -> None:
        if os.getpid() != process:  # A forked worker.
            end(number)
        if not caught:  # `timeout` sends it twice, and the second must not cut the cleaning short.
            caught.append(number)
            raise SystemExit(128 + number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    # `nohup` has set SIGHUP to be ignored.
    ours = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in ours:
            signal.signal(number, unwind)
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if caught:
            end(caught[0])
