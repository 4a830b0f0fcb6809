"""An image as a page of a PDF, with no loss."""

import zlib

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

Picture = tuple[pikepdf.Stream, Matrix]


def add_picture_page(pdf: pikepdf.Pdf, page: Page, picture: Picture | None) -> tuple[pikepdf.Page, Matrix]:
    """The new page, blank if there is no picture, and the matrix from pixels to its coordinates."""
    scale = max(_POINTS_PER_INCH / (page.dpi or _ASSUMED_DPI), _MIN_POINTS / min(page.width, page.height))
    scale = min(scale, _MAX_POINTS / max(page.width, page.height))
    width, height = page.width * scale, page.height * scale
    sheet = Dictionary(Type=Name.Page, MediaBox=[0, 0, width, height], Resources=Dictionary())
    if picture:
        image, orientation = picture
        placement = orientation @ Matrix(width, 0, 0, height, 0, 0)
        sheet.Resources.XObject = Dictionary(Scan=image)
        sheet.Contents = pdf.make_stream(b"q " + placement.encode() + b" cm /Scan Do Q")
    pdf.pages.append(pikepdf.Page(pdf.make_indirect(sheet)))
    return pdf.pages[-1], Matrix(scale, 0, 0, -scale, 0, height)


def jpeg_picture(pdf: pikepdf.Pdf, source: Source) -> Picture | None:
    """The file's own bytes, if every viewer can be trusted to show them."""
    if isinstance(source, Image.Image | np.ndarray):
        return None
    with open_seekable(source) as stream:
        image = open_image(stream, "JPEG")
        if image.mode not in _JPEG_COLOUR_SPACES:
            return None
        orientation = _ORIENTATIONS.get(exif_orientation(image), Matrix())
        data = read_at(stream, 0, -1)
    return _image(pdf, data, image.size, _JPEG_COLOUR_SPACES[image.mode], 8, Name.DCTDecode), orientation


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
    pdf: pikepdf.Pdf, data: bytes, size: tuple[int, int], colour_space: Name, bits: int, encoding: Name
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
