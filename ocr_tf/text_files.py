"""Reading a text file, however its author saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from ocr_tf.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_BREAK = re.compile(r"\r*\n|\r")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Western words have few accents in a row; Cyrillic, Greek or Chinese read as Windows-1252 have nothing else.
_OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error


def decode(content: bytes, location: str) -> str:
    """The text of UTF-8, UTF-16, UTF-32 or Windows-1252 `content`, composed (NFC), with LF line ends."""
    encoding = _encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{location}:{line}: not valid {encoding.upper()}; save the file as UTF-8") from None
    # Files joined with `cat` have a mark at the start of each part.
    text = _LINE_BREAK.sub("\n", text.replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE))
    if found := _CONTROL.search(text) or (encoding == "windows-1252" and _OTHER_CODE_PAGE.search(text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{location}:{line}: not text in UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"
        )
    return unicodedata.normalize("NFC", text)


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    readable = content.decode("utf-8", "ignore")
    # Even one multi-byte character marks a damaged UTF-8 file, not a Windows one.
    return "windows-1252" if readable.isascii() and not content.isascii() else "utf-8"
