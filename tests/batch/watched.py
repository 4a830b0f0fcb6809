"""Runs `dask` or `ocr_tf`, kept to loopback, and notes in $JOURNAL what each process does.

The first process to read a page named `*fatal*` is killed. One named `*endless*` is never finished.
"""

import os
import runpy
import signal
import sys
import threading
from pathlib import Path

JOURNAL = Path(os.environ["JOURNAL"])


def note(event):
    with JOURNAL.open("a") as journal:
        journal.write(f"{os.getpid()} {event}\n")


def keep_to_loopback(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", "::1"):
        note(f"strayed {event} {host}")
        raise RuntimeError(f"{host!r} is not loopback")


def watch_reader():
    from ocr_tf import Reader

    load, read_with = Reader.__init__, Reader.read_with

    def watched_load(*arguments, **options):
        load(*arguments, **options)
        note("loaded")

    def watched_read_with(reader, image, options):
        if "fatal" in image.source and "killed" not in JOURNAL.read_text():
            note("killed")
            os.kill(os.getpid(), signal.SIGKILL)
        if "endless" in image.source:
            note("stuck")
            threading.Event().wait()
        return read_with(reader, image, options)

    Reader.__init__, Reader.read_with = watched_load, watched_read_with


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    # A test run in the background would pass on its deafness to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    del sys.argv[0]
    if sys.argv[1] == "worker":
        watch_reader()
    runpy.run_module(sys.argv[0], run_name="__main__")
