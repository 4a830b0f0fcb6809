"""Telling what kind a file is, and whether it is whole, without decoding it."""

import io
import re
import struct
from collections.abc import Iterator
from typing import IO

from ocr_tf.images.limits import CUT_SHORT, Unreadable, check_pages
from ocr_tf.images.sources import read_at

HEAD_BYTES = 1024

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00",
    "PNM": rb"P[1-6]\s+[#\d]",
    "JPEG 2000": rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51",
    "AVIF": rb"....ftyp(....){0,6}avi[fs]",
    "HEIC": rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
    # Viewers accept a header that does not stand at the very start.
    "PDF": rb"%PDF-|.*%PDF-\d\.\d[ \t]*[\r\n%]",
}

SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".webp", ".gif", ".bmp"}
    | {".pnm", ".pbm", ".pgm", ".ppm", ".jp2", ".j2k", ".avif", ".heic", ".heif", ".pdf"}
)

_PDF_TAIL_BYTES = 65_536
_SUBFILE_TYPE_TAG = 254
_SHORT = 3
_REDUCED_OR_MASK = 0b101


def kind_of(head: bytes) -> str | None:
    """The format of a file that starts with `head`, or None if it is not one that we read."""
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)


def check_png_is_whole(stream: IO[bytes]) -> None:
    size, offset = stream.seek(0, io.SEEK_END), 8
    while offset + 8 <= size:
        length, name = _unpack(stream, offset, ">I4s")
        if name == b"IEND" or not name.isalpha():
            return
        if name == b"IDAT" and offset + 8 + length > size:
            raise Unreadable(CUT_SHORT)
        offset += length + 12


def check_webp_is_whole(stream: IO[bytes]) -> None:
    (length,) = _unpack(stream, 4, "<I")
    if 8 + length > stream.seek(0, io.SEEK_END):
        raise Unreadable(CUT_SHORT)


def check_pdf_is_whole(stream: IO[bytes]) -> None:
    """PDFium would repair such a file, and silently show blank pages for what is missing."""
    size = stream.seek(0, io.SEEK_END)
    tail = read_at(stream, max(size - _PDF_TAIL_BYTES, 0), _PDF_TAIL_BYTES)
    _, end_marker, rest = tail.rpartition(b"%%EOF")
    if not end_marker or b" 0 obj" in rest:
        raise Unreadable(CUT_SHORT)


def tiff_page_frames(stream: IO[bytes]) -> list[int | None]:
    """Which frames are pages, as against thumbnails and masks. Pillow takes seconds to count thousands.

    A last None stands for the pages that a file has lost by being cut short.
    """
    frames: list[int | None] = []
    try:
        for frame, is_page in enumerate(_tiff_frame_kinds(stream)):
            frames += [frame] if is_page else []
            check_pages(frame + 1)
    except _CutShort:
        if not frames:
            raise
        frames.append(None)
    return frames or [0]


def _tiff_frame_kinds(stream: IO[bytes]) -> Iterator[bool]:
    head = read_at(stream, 0, 4)
    order = "<" if head.startswith(b"II") else ">"
    count_code, offset_code, entry_size, start = ("Q", "Q", 20, 8) if b"+" in head else ("H", "I", 12, 4)
    (offset,), seen = _unpack(stream, start, order + offset_code), set()
    while offset and offset not in seen:
        seen.add(offset)
        (entries,) = _unpack(stream, offset, order + count_code)
        first_entry = offset + struct.calcsize(order + count_code)
        # Tags are sorted, and none comes before the subfile type.
        tag, value_type, _, value = _unpack(stream, first_entry, f"{order}HH{offset_code}4s")
        (flags,) = struct.unpack_from(order + ("H" if value_type == _SHORT else "I"), value)
        (offset,) = _unpack(stream, first_entry + entries * entry_size, order + offset_code)
        yield not (tag == _SUBFILE_TYPE_TAG and flags & _REDUCED_OR_MASK)


class _CutShort(Unreadable):
    pass


def _unpack(stream: IO[bytes], offset: int, layout: str) -> tuple:
    size = struct.calcsize(layout)
    if offset + size > stream.seek(0, io.SEEK_END):
        raise _CutShort(CUT_SHORT)
    return struct.unpack(layout, read_at(stream, offset, size))
