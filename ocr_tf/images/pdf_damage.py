"""Noticing a PDF's damaged streams. PDFium draws what it can of them, and tells nothing."""

import io
import math
import re
import zlib
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from ocr_tf.images import jpeg_damage
from ocr_tf.images.raster import open_image
from ocr_tf.images.sources import read_at
from ocr_tf.images.tiff_damage import is_damaged_fax

if TYPE_CHECKING:
    import pikepdf

_CHUNK = 2**16
_SMALL_FILE_BYTES, _SMALL_FILE_INFLATED_BYTES = 2**20, 2**24
_FLUSH, _EMPTY_LAST_BLOCK = b"\x00\x00\xff\xff", b"\x03\x00"
_SPARE_ROWS = 2
_SMALLEST_LEGIBLE_SIDE = 6
_COMPONENTS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}
_FLATE, _JPEG, _FAX = "/FlateDecode", "/DCTDecode", "/CCITTFaxDecode"
_PNG_PREDICTORS = 10
# qpdf undoes these for the filter that follows them.
_WRAPPINGS = frozenset({"/ASCII85Decode", "/ASCIIHexDecode", "/LZWDecode", _FLATE})
_UNCHECKED = (_WRAPPINGS - {_FLATE}) | {"/RunLengthDecode"}
"""These have no checksum, so only the length of what they hold tells of a loss."""


class _Inflated(NamedTuple):
    size: int
    has_ended: bool
    """With the right checksum, if that was checked."""


def is_plainly_sound(stream: IO[bytes]) -> bool:
    """True of most small files without images, forms or a unit, which spares a short run pikepdf's import."""
    content, allowance = read_at(stream, 0, _SMALL_FILE_BYTES + 1), _SMALL_FILE_INFLATED_BYTES
    if len(content) > _SMALL_FILE_BYTES or re.search(rb"/UserUnit|/Image\b|/XObject\s*(<<\s*/|\d)", content):
        return False
    for start in re.finditer(rb"/FlateDecode[\s\S]{0,1000}?stream\r?\n|/FlateDecode", content):
        inflated = _inflated(memoryview(content)[start.end() :], allowance)
        if not inflated.has_ended:
            return False
        allowance -= inflated.size
        holds_objects = b"/ObjStm" in content[max(start.start() - 200, 0) : start.end()]
        if holds_objects and b"/UserUnit" in zlib.decompressobj().decompress(content[start.end() :]):
            return False
    return True


def is_damaged_content(stream: "pikepdf.Object") -> bool:
    """Of the drawing instructions of a page or form."""
    name, content, _ = _last_filter(stream)
    if name != _FLATE or not content.strip() or _inflated(content).has_ended:
        return False
    # Some writers leave off the checksum, or all that follows their last flush.
    if (trimmed := content.rstrip(b"\r\n")).endswith(_FLUSH):
        return not _inflated(trimmed + _EMPTY_LAST_BLOCK, checked=False).has_ended
    has_checksum = _inflated(trimmed[:-4], checked=False).has_ended
    return has_checksum or not _inflated(content, checked=False).has_ended


def is_damaged_image(image: "pikepdf.Object") -> bool:
    width, height = int(image.Width), int(image.Height)
    if min(width, height) < _SMALLEST_LEGIBLE_SIDE:
        return False
    name, content, parameters = _last_filter(image)
    if name == _JPEG:
        return _is_damaged_jpeg(content, (width, height))
    if name == _FAX:
        is_group_4 = parameters.get("/K", 0) < 0 and not parameters.get("/EncodedByteAlign", False)
        rows = min(int(parameters.get("/Rows", 0)) or height, height)
        return is_group_4 and is_damaged_fax(content, int(parameters.get("/Columns", 1728)), rows)
    row = math.ceil(
        width * _components(image.get("/ColorSpace")) * int(image.get("/BitsPerComponent", 1)) / 8
    )
    if name == _FLATE:
        row += parameters.get("/Predictor", 1) >= _PNG_PREDICTORS
        whole = row * height
        size, has_ended = _inflated(content, 2 * whole, checked=False)
        if size < row * (height - _SPARE_ROWS):
            return True
        # Damage nearly always changes the length, and a wrong checksum alone is a fault of some writers.
        is_odd = size != whole and size <= 2 * whole
        return is_odd and not (has_ended and _inflated(content).has_ended)
    if name in _UNCHECKED:
        import pikepdf

        content = image.read_bytes(pikepdf.StreamDecodeLevel.specialized)
    return name in (None, *_UNCHECKED) and len(content) < row * (height - _SPARE_ROWS)


def _is_damaged_jpeg(content: bytes, size: tuple[int, int]) -> bool:
    # As PDFium takes it: from its start marker, with or without an end.
    if (start := content.find(jpeg_damage.START)) < 0:
        return True
    content = content[start:] + jpeg_damage.END
    try:
        image = open_image(io.BytesIO(content), "JPEG")
    except Exception:  # PDFium mends some headers. If it cannot, the blank page shows that.
        return False
    if image.size != size:
        return False
    try:
        return jpeg_damage.is_damaged(content, *jpeg_damage.thumbnail(image))
    except OSError:
        return True


def _last_filter(stream: "pikepdf.Object") -> tuple[str | None, bytes, Any]:
    """Its name, the data that goes into it, and its parameters."""
    import pikepdf

    def listed(value: Any) -> list[Any]:
        return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]

    filters, content = listed(stream.get("/Filter")), stream.read_raw_bytes()
    if not filters:
        return None, content, {}
    parameters = (listed(stream.get("/DecodeParms")) + [None] * len(filters))[: len(filters)]
    if len(filters) > 1:
        if not _WRAPPINGS.issuperset(map(str, filters[:-1])) or any(p is not None for p in parameters[:-1]):
            return "unknown", content, {}
        with pikepdf.new() as scratch:
            wrappings = [pikepdf.Name(str(name)) for name in filters[:-1]]
            content = scratch.make_stream(content, Filter=wrappings).read_bytes()
    return str(filters[-1]), content, {} if parameters[-1] is None else parameters[-1]


def _components(space: Any) -> int:
    """At least so many."""
    import pikepdf

    if isinstance(space, pikepdf.Array):
        return int(space[1].get("/N", 1)) if space[0] == "/ICCBased" else _components(space[0])
    return _COMPONENTS.get(str(space), 1)


def _inflated(content: bytes | memoryview, most: float = math.inf, *, checked: bool = True) -> _Inflated:
    """Without keeping it, and up to a little over `most` bytes."""
    inflater, size = zlib.decompressobj(zlib.MAX_WBITS if checked else -zlib.MAX_WBITS), 0
    for start in range(0 if checked else 2, len(content), _CHUNK):
        pending = content[start : start + _CHUNK]
        while not inflater.eof and size <= most:
            try:
                size += (gained := len(inflater.decompress(pending, _CHUNK)))
            except zlib.error:
                return _Inflated(size, False)
            if not (pending := inflater.unconsumed_tail) and not gained:
                break
    return _Inflated(size, inflater.eof)
