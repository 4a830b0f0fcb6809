"""Plain text, with a form feed on a line of its own between pages."""

from collections.abc import Iterable
from typing import IO

from ocr_tf.layout.aligned import aligned_text
from ocr_tf.results import Page


def write_text(pages: Iterable[Page], stream: IO[bytes], layout: bool) -> None:
    for index, page in enumerate(pages):
        if index:
            stream.write(b"\f\n")
        if text := aligned_text(page) if layout else page.text:
            stream.write(f"{text}\n".encode(errors="replace"))
