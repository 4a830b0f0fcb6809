"""Reading the text files that users hand in: labels, lexicons, recipes and results."""

import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import webencodings

from ocr_tf.errors import InputError

MAX_BYTES = 256 * 2**20

_LINE_BREAK = re.compile(r"\r{0,2}\n|\r")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_NOT_SPACE = re.compile(r"\S")
_DOS_END_OF_FILE = "\x1a"
_REMEDY = "save the file as UTF-8"


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    content = bytearray()
    try:
        with path.open("rb") as file:
            # In pieces, since a pipe has no size to ask for.
            while len(content) <= limit and (piece := file.read(2**16)):
                content += piece
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
    if len(content) > limit:
        raise InputError(f"{path}: larger than {limit >> 20} MiB, the limit for such a file")
    return bytes(content)


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def exact_text(content: bytes, location: str) -> str:
    """UTF-8, unless a byte-order mark says UTF-16."""
    try:
        return webencodings.decode(content, "utf-8", "strict")[0]
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding)
        line = len(_LINE_BREAK.findall(before)) + 1
        raise InputError(f"{location}:{line}: not valid {error.encoding.upper()}; {_REMEDY}") from None


def decode(content: bytes, location: str) -> str:
    """The text, composed (NFC) and with LF line ends."""
    # Files joined with `cat` have a mark at the start of each part.
    text = exact_text(content, location).replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
    text = _LINE_BREAK.sub("\n", text)
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{location}:{line}: not text, as it has control characters; {_REMEDY}")
    return unicodedata.normalize("NFC", text)


def json_values(text: str) -> Iterator[tuple[int, Any]]:
    """Each top-level value with its first line, so that JSON and JSON Lines are read alike.

    Raises `json.JSONDecodeError` for whatever cannot be parsed.
    """
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while found := _NOT_SPACE.search(text, end):
        line += text.count("\n", start, found.start())
        start = found.start()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            # Where the text breaks off, the last line that has any is to blame.
            raise json.JSONDecodeError(error.msg, text, min(error.pos, len(text.rstrip()))) from None
        except (RecursionError, ValueError):
            raise json.JSONDecodeError("nested too deeply, or a number is too long", text, start) from None
        yield line, value
