"""An image as a page of a PDF, with no loss."""

import re
import zlib
from collections.abc import Iterator

import numpy as np
import pikepdf
from pikepdf import Dictionary, Matrix, Name
from PIL import Image

from ocr_tf.images import Source
from ocr_tf.images.pixels import exif_orientation
from ocr_tf.images.raster import open_image
from ocr_tf.images.sources import open_seekable, read_at
from ocr_tf.results import Page

_POINTS_PER_INCH = 72
_ASSUMED_DPI = 300
# Acrobat refuses pages outside these sizes.
_MIN_POINTS, _MAX_POINTS = 3, 14_400
_JPEG_COLOUR_SPACES = {"L": Name.DeviceGray, "RGB": Name.DeviceRGB}
# What each EXIF orientation does to the unit square that a PDF image fills.
_ORIENTATIONS = {
    2: Matrix(-1, 0, 0, 1, 1, 0),
    3: Matrix(-1, 0, 0, -1, 1, 1),
    4: Matrix(1, 0, 0, -1, 0, 1),
    5: Matrix(0, -1, -1, 0, 1, 1),
    6: Matrix(0, -1, 1, 0, 0, 1),
    7: Matrix(0, 1, 1, 0, 0, 0),
    8: Matrix(0, 1, -1, 0, 1, 0),
}
# Entropy-coded data holds no 0xFF but before a zero or a restart's number.
_JPEG_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")
_JPEG_END, _JPEG_SCAN, _JFIF, _PROFILE, _ADOBE = 0xD9, 0xDA, 0xE0, 0xE2, 0xEE

Picture = tuple[pikepdf.Stream, Matrix]


def add_picture_page(
    pdf: pikepdf.Pdf, page: Page, picture: Picture | None, pixel_aspect: float = 1
) -> tuple[pikepdf.Page, Matrix]:
    """The new page, blank if there is no picture, and the matrix from pixels to its coordinates."""
    sides = page.width, page.height * pixel_aspect
    scale = max(_POINTS_PER_INCH / (page.dpi or _ASSUMED_DPI), _MIN_POINTS / min(sides))
    scale = min(scale, _MAX_POINTS / max(sides))
    width, height = (side * scale for side in sides)
    sheet = Dictionary(Type=Name.Page, MediaBox=[0, 0, width, height], Resources=Dictionary())
    if picture:
        image, orientation = picture
        placement = orientation @ Matrix(width, 0, 0, height, 0, 0)
        sheet.Resources.XObject = Dictionary(Scan=image)
        sheet.Contents = pdf.make_stream(b"q " + placement.encode() + b" cm /Scan Do Q")
    pdf.pages.append(pikepdf.Page(pdf.make_indirect(sheet)))
    return pdf.pages[-1], Matrix(scale, 0, 0, -scale * pixel_aspect, 0, height)


def jpeg_picture(pdf: pikepdf.Pdf, source: Source) -> Picture | None:
    """The file's own coded picture, if every viewer can be trusted to show it."""
    if isinstance(source, Image.Image | np.ndarray):
        return None
    with open_seekable(source) as stream:
        image = open_image(stream, "JPEG")
        if image.mode not in _JPEG_COLOUR_SPACES:
            return None
        orientation = _ORIENTATIONS.get(exif_orientation(image), Matrix())
        data = b"".join(_picture_segments(read_at(stream, 0, -1)))
    colour_space: Name | pikepdf.Array = _JPEG_COLOUR_SPACES[image.mode]
    profile, channels = image.info.get("icc_profile") or b"", len(image.getbands())
    if profile[16:20] == (b"GRAY" if channels == 1 else b"RGB "):  # Viewers heed none inside a JPEG.
        colour_space = pikepdf.Array([Name.ICCBased, pdf.make_stream(profile, N=channels)])
    return _image(pdf, data, image.size, colour_space, 8, Name.DCTDecode), orientation


def _picture_segments(jpeg: bytes) -> Iterator[bytes]:
    """Without what tells of its owner, place or past: EXIF, XMP, comments, thumbnails, all after its end."""
    yield jpeg[:2]
    marker = _JPEG_MARKER.search(jpeg, 2)
    while marker and (kind := marker[0][1]) != _JPEG_END:
        start = marker.start()
        end = start + 2 + int.from_bytes(jpeg[start + 2 : start + 4])
        marker, body = _JPEG_MARKER.search(jpeg, end), jpeg[start + 4 : end]
        if kind == _JPEG_SCAN:
            yield jpeg[start : marker.start() if marker else None]
        elif kind == _JFIF and body.startswith(b"JFIF\0"):  # This and Adobe's say how colours are coded.
            yield b"\xff\xe0\x00\x10" + body[:12].ljust(14, b"\0")
        elif kind < _JFIF or (kind, body[:5]) in ((_PROFILE, b"ICC_P"), (_ADOBE, b"Adobe")):
            yield jpeg[start:end]
    yield b"\xff\xd9"


def lossless_picture(pdf: pikepdf.Pdf, pixels: np.ndarray) -> Picture:
    """In as few bits as hold the pixels exactly."""
    samples, colour_space, bits = pixels, Name.DeviceRGB, 8
    if np.array_equal(pixels[..., 0], pixels[..., 1]) and np.array_equal(pixels[..., 0], pixels[..., 2]):
        samples, colour_space = np.ascontiguousarray(pixels[..., 0]), Name.DeviceGray
        if not ((samples > 0) & (samples < 255)).any():
            samples, bits = np.packbits(samples, axis=1), 1
    data = zlib.compress(samples.data, level=4)
    return _image(
        pdf, data, (pixels.shape[1], pixels.shape[0]), colour_space, bits, Name.FlateDecode
    ), Matrix()


def _image(
    pdf: pikepdf.Pdf,
    data: bytes,
    size: tuple[int, int],
    colour_space: pikepdf.Object,
    bits: int,
    encoding: Name,
) -> pikepdf.Stream:
    return pdf.make_stream(
        data,
        Type=Name.XObject,
        Subtype=Name.Image,
        Width=size[0],
        Height=size[1],
        ColorSpace=colour_space,
        BitsPerComponent=bits,
        Filter=encoding,
    )
