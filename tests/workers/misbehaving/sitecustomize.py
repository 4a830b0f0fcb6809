"""Puts a reader in place of `ocr_tf.reader`, which answers with a page's width and misbehaves at some.

It notes in $JOURNAL what each process does. Being on PYTHONPATH, it also reaches workers that are no forks.
"""

import os
import signal
import sys
import time
from pathlib import Path
from types import ModuleType

WAITS, FATAL, GREEDY = 11, 12, 13
"""A page that waits does so until a file `go` exists."""


def note(event):
    with Path(os.environ["JOURNAL"]).open("a") as journal:
        journal.write(f"{os.getpid()} {event}\n")


class Reader:
    def __init__(self, options, threads=None):
        note("loaded")
        if options.model == "cyrillic":
            self.weights = b"w" * 120_000_000

    def read_with(self, image, options):
        from ocr_tf import Block, Line, Page, Word

        height, width = image.pixels.shape[:2]
        if width == FATAL:
            os.kill(os.getpid(), signal.SIGKILL)
        if width in (WAITS, GREEDY):
            self.hoard = b"h" * (120_000_000 if width == GREEDY else 0)
            note("waiting")
            while not Path("go").exists():
                time.sleep(0.01)
        time.sleep(0.2 * (options.model == "cyrillic"))
        word = Word(f"w{width}", 1.0, ((0, 0), (width, 0), (width, height), (0, height)))
        return Page(image.source, image.number, width, height, (Block((Line((word,)),)),))


sys.modules["ocr_tf.reader"] = module = ModuleType("ocr_tf.reader")
vars(module).update(Reader=Reader, open_reader=Reader)
# A test run in the background would pass on its deafness to Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)
