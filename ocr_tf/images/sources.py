"""What can be read, what it is called, and how to get at its bytes."""

import io
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np
from PIL import Image

from ocr_tf.images.limits import MAX_PIPED_BYTES, Unreadable

EncodedSource: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]
Source: TypeAlias = EncodedSource | Image.Image | np.ndarray
"""A path, a file's bytes, a binary file object, a PIL image or an RGB array."""

_CHUNK = 1024**2
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if isinstance(source, bytes | bytearray | memoryview):
        return "<bytes>"
    if isinstance(source, np.ndarray):
        return "<array>"
    if isinstance(source, Image.Image):
        return os.fsdecode(getattr(source, "filename", "")) or "<image>"
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "<stream>"


def printable(name: str) -> str:
    """A file name that keeps a message on one line, and sends a terminal no commands."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), name)


@contextmanager
def open_seekable(source: EncodedSource) -> Iterator[IO[bytes]]:
    """The source's bytes from their start. A caller's file object is left open."""
    with ExitStack() as stack:
        stream: IO[bytes]
        if isinstance(source, str | os.PathLike):
            stream = stack.enter_context(Path(source).open("rb"))
        elif isinstance(source, bytes | bytearray | memoryview):
            stream = io.BytesIO(source)
        elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            stream = source
        else:
            raise Unreadable(
                "expected a path, bytes, a binary file object, a PIL image or an array, "
                f"not {type(source).__name__}"
            )
        if not (hasattr(stream, "seekable") and stream.seekable()):
            copy = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _CHUNK))
            _copy_within_limit(stream, copy)
            stream = copy
        stream.seek(0)
        yield stream


def read_at(stream: IO[bytes], offset: int, size: int) -> bytes:
    stream.seek(offset)
    return stream.read(size)


def _copy_within_limit(pipe: IO[bytes], copy: IO[bytes]) -> None:
    while chunk := pipe.read(_CHUNK):
        copy.write(chunk)
        if copy.tell() > MAX_PIPED_BYTES:
            raise Unreadable(f"the stream is over the limit of {MAX_PIPED_BYTES:,} bytes; save it as a file")
