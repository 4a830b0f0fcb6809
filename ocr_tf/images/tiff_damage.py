"""Noticing damaged fax and JPEG data in a TIFF. libtiff decodes past it, and Pillow drops its complaints."""

import ctypes
import io
import math
import struct
from contextlib import suppress
from ctypes import CFUNCTYPE, c_char_p, c_int, c_ssize_t, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import IO, Any

from PIL import ExifTags, Image

from ocr_tf.images.jpeg_damage import has_hole, is_filled_in
from ocr_tf.images.sources import read_at

_FAX_RUNS, _FAX_3, _FAX_4, _JPEG = 2, 3, 4, 7
# Group 3 finds its way again at the next row, and a received fax often has a few bad ones.
_BAD_ROWS_IN_A_LEGIBLE_FAX = 0.02
# Some writers count a row or two more than they wrote.
_SPARE_ROWS = 2

_Transfer = CFUNCTYPE(c_ssize_t, c_void_p, c_void_p, c_ssize_t)
_Seek = CFUNCTYPE(c_uint64, c_void_p, c_uint64, c_int)
_Ask = CFUNCTYPE(c_uint64, c_void_p)
_Complain = CFUNCTYPE(c_int, c_void_p, c_void_p, c_char_p, c_void_p, c_void_p)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "TIFFOpenOptionsAlloc": (c_void_p,),
    "TIFFOpenOptionsFree": (None, c_void_p),
    "TIFFOpenOptionsSetErrorHandlerExtR": (None, c_void_p, _Complain, c_void_p),
    "TIFFOpenOptionsSetWarningHandlerExtR": (None, c_void_p, _Complain, c_void_p),
    "TIFFClientOpenExt": (c_void_p, c_char_p, c_char_p, *[c_void_p] * 9),
    "TIFFSetSubDirectory": (c_int, c_void_p, c_uint64),
    "TIFFClose": (None, c_void_p),
    "TIFFIsTiled": (c_int, c_void_p),
    "TIFFNumberOfStrips": (c_uint32, c_void_p),
    "TIFFNumberOfTiles": (c_uint32, c_void_p),
    "TIFFStripSize": (c_ssize_t, c_void_p),
    "TIFFTileSize": (c_ssize_t, c_void_p),
    "TIFFScanlineSize": (c_ssize_t, c_void_p),
    "TIFFReadEncodedStrip": (c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t),
    "TIFFReadEncodedTile": (c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t),
}


def data_places(tags: Any) -> list[tuple[int, int]]:
    """The offset and length of each of a page's strips or tiles."""
    tag = ExifTags.Base
    offsets = tags.get(tag.StripOffsets) or tags.get(tag.TileOffsets, ())
    lengths = tags.get(tag.StripByteCounts) or tags.get(tag.TileByteCounts, ())
    return list(zip(offsets, lengths, strict=False))


def is_damaged(stream: IO[bytes], page: Any) -> bool:
    """Of a page that Pillow has decoded. The other compressions fail by themselves."""
    tags = page.tag_v2
    compression, rows = tags.get(ExifTags.Base.Compression), tags[ExifTags.Base.ImageLength]
    if compression == _JPEG:
        pieces = (read_at(stream, *place) for place in data_places(tags))
        return (is_filled_in(page) or any(map(has_hole, pieces))) and _complaints(
            stream, tags.offset, None
        ) > 0
    if compression not in (_FAX_RUNS, _FAX_3, _FAX_4):
        return False
    tolerated = 0 if compression == _FAX_4 else _BAD_ROWS_IN_A_LEGIBLE_FAX * rows
    return _complaints(stream, tags.offset, rows - _SPARE_ROWS) > tolerated


def is_damaged_fax(content: bytes, width: int, rows: int) -> bool:
    """For bare Group 4 data, as a PDF holds it."""
    tag = ExifTags.Base
    tags = {
        tag.ImageWidth: width,
        tag.ImageLength: rows,
        tag.Compression: _FAX_4,
        tag.PhotometricInterpretation: 0,
        tag.StripOffsets: 8,
        tag.StripByteCounts: len(content),
    }
    entries = b"".join(struct.pack("<HHII", name, 4, 1, value) for name, value in tags.items())
    directory = 8 + len(content)
    tiff = (
        b"II*\0" + struct.pack("<I", directory) + content + struct.pack("<H", len(tags)) + entries + bytes(4)
    )
    return _complaints(io.BytesIO(tiff), directory, rows - _SPARE_ROWS) > 0


def silence_libtiff() -> None:
    """It prints a line to stderr for each damaged row. This holds for the whole process."""
    with suppress(OSError, AttributeError):  # A Pillow that links it statically, or not at all.
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)


def _complaints(stream: IO[bytes], directory: int, rows: int | None) -> int:
    """How many libtiff has about a page's data, or its first `rows`."""
    if (libtiff := _libtiff()) is None:
        return 0
    size, count = stream.seek(0, io.SEEK_END), 0

    def read(_: int, target: int, length: int) -> int:
        ctypes.memmove(target, chunk := stream.read(length), len(chunk))
        return len(chunk)

    def seek(_: int, offset: int, whence: int) -> int:
        return stream.seek(min(offset, size), whence)

    def complain(_: int, __: int, module: bytes | None, *message: int) -> int:
        nonlocal count
        count += (module or b"").startswith((b"Fax", b"JPEGLib"))
        return 1

    stream.seek(0)
    handler, no_writing, no_closing = _Complain(complain), _Transfer(lambda *_: 0), _Ask(lambda _: 0)
    access = _Transfer(read), no_writing, _Seek(seek), no_closing, _Ask(lambda _: size), None, None
    options = libtiff.TIFFOpenOptionsAlloc()
    libtiff.TIFFOpenOptionsSetErrorHandlerExtR(options, handler, None)
    libtiff.TIFFOpenOptionsSetWarningHandlerExtR(options, handler, None)
    tiff = libtiff.TIFFClientOpenExt(b"", b"rm", None, *access, options)
    libtiff.TIFFOpenOptionsFree(options)
    if tiff:
        try:
            if libtiff.TIFFSetSubDirectory(tiff, directory):
                _decode(libtiff, tiff, rows)
        finally:
            libtiff.TIFFClose(tiff)
    return count


def _decode(libtiff: ctypes.CDLL, tiff: int, rows: int | None) -> None:
    if libtiff.TIFFIsTiled(tiff):
        tile = ctypes.create_string_buffer(libtiff.TIFFTileSize(tiff))
        for index in range(libtiff.TIFFNumberOfTiles(tiff)):
            libtiff.TIFFReadEncodedTile(tiff, index, tile, len(tile))
        return
    strip = ctypes.create_string_buffer(libtiff.TIFFStripSize(tiff))
    wanted = math.inf if rows is None else rows * libtiff.TIFFScanlineSize(tiff)
    for index in range(libtiff.TIFFNumberOfStrips(tiff)):
        if (size := min(len(strip), wanted - index * len(strip))) > 0:
            libtiff.TIFFReadEncodedStrip(tiff, index, strip, size)


@cache
def _libtiff() -> ctypes.CDLL | None:
    """Pillow's own. None where it is linked statically, as on Windows, or older than 4.5."""
    try:
        library = ctypes.CDLL(Image.core.__file__)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError):
        return None
    return library
