"""PDF pages, rendered by PDFium."""

import io
import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ocr_tf.images import limits
from ocr_tf.images.kinds import check_pdf_is_whole
from ocr_tf.images.limits import Unreadable, check_embedded_pixels, check_pages, check_pixels
from ocr_tf.images.pdf_parts import DAMAGED_CONTENT, DAMAGED_IMAGE, PageParts, PartsFinder, Size
from ocr_tf.images.pdf_text import DEEPEST_FORM, PdfText, page_text
from ocr_tf.images.pyramid import Pyramid

POINTS_PER_INCH = 72
DEFAULT_DPI = 300.0
_FINEST_SCAN_DPI = 400
_LEGIBLE_DPI = 150
_WHITE_SPACE = frozenset(b" \t\r\n\xa0")
# PDFium keeps every stream it has parsed until the document is closed, but opening one takes the longer
# the more pages it has. So it is opened anew once the pages have read far more than that did.
_BYTES_BETWEEN_REOPENINGS, _TIMES_THE_OPENING = 2 * 2**20, 4
# PDFium is not thread-safe, even between different documents.
_PDFIUM_LOCK = threading.RLock()


class Glyph(NamedTuple):
    """A character of a page's own text, in the page's coordinates."""

    centre: tuple[float, float]
    size: float
    invisible: bool


class PdfDecoder:
    def __init__(self, stream: IO[bytes]) -> None:
        check_pdf_is_whole(stream)
        self._stream, self._parts = _Counted(stream), PartsFinder(stream)
        self._reopen_at: int | None = None
        with _PDFIUM_LOCK:
            self._document = self._open()
            self.page_count = len(self._document)
            try:
                check_pages(self.page_count)
            except Unreadable:
                self.close()
                raise

    def decode(self, number: int, dpi: float | None) -> tuple[Pyramid, float | None]:
        with self._page(number) as page:
            pixels, dpi = self._rendered(page, number, dpi)
        return Pyramid(pixels), dpi

    def decode_with_text(self, number: int, dpi: float | None) -> tuple[np.ndarray, float | None, PdfText]:
        with self._page(number) as page:
            pixels, dpi = self._rendered(page, number, dpi)
            to_page = np.reshape(_pixels_to_page(page, *pixels.shape[1::-1]), (3, 2)).T
            return pixels, dpi, page_text(page, np.linalg.inv(np.vstack([to_page, (0, 0, 1)]))[:2])

    def glyphs(self, number: int) -> list[Glyph]:
        glyphs = []
        with self._page(number) as page, closing(page.get_textpage()) as text:
            for index in range(text.count_chars()):
                if pdfium_c.FPDFText_GetUnicode(text, index) not in _WHITE_SPACE:
                    left, bottom, right, top = text.get_charbox(index, loose=True)
                    mode = pdfium_c.FPDFTextObj_GetTextRenderMode(
                        pdfium_c.FPDFText_GetTextObject(text, index)
                    )
                    centre, size = ((left + right) / 2, (bottom + top) / 2), max(right - left, top - bottom)
                    glyphs.append(Glyph(centre, size, mode == pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE))
        return glyphs

    def pixels_to_page(self, number: int, width: int, height: int) -> tuple[float, ...]:
        """The PDF matrix that undoes a rendering of this size, with its rotation and crop box."""
        with self._page(number) as page:
            return _pixels_to_page(page, width, height)

    def _rendered(self, page: pdfium.PdfPage, number: int, dpi: float | None) -> tuple[np.ndarray, float]:
        images, is_drawn = _contents(page)
        for image in images:
            width, height = image.get_px_size()
            check_embedded_pixels(width, height, scales_down=dpi is not None)
        parts = self._parts.checked_parts(number, is_drawn and not images, scales_down=dpi is not None)
        dpi = dpi or (DEFAULT_DPI if is_drawn or not images else _own_dpi(page, images, parts))
        width, height = _size_in_pixels(page, dpi)
        check_pixels(width, height, "choose a lower --dpi")
        pixels = _render(page, width, height)
        if (images or parts.is_one_missing) and _is_blank(pixels):
            if parts.is_one_missing:
                raise Unreadable(DAMAGED_CONTENT)
            if not all(map(_can_be_decoded, images)):
                raise Unreadable(DAMAGED_IMAGE)
        return pixels, round(dpi, 2)

    @contextmanager
    def _page(self, number: int) -> Iterator[pdfium.PdfPage]:
        """The page, and the sole use of PDFium while the block lasts."""
        with _PDFIUM_LOCK:
            if self._reopen_at is not None and self._stream.bytes_read > self._reopen_at:
                self.close()
                self._stream.bytes_read, self._reopen_at = 0, None
                self._document = self._open()
            if self._reopen_at is None:
                # Finding the first page wanted is part of the opening, and parsing it is not.
                self._document.get_page_size(number - 1)
                opening = self._stream.bytes_read
                self._reopen_at = opening + max(_BYTES_BETWEEN_REOPENINGS, _TIMES_THE_OPENING * opening)
            with closing(self._document[number - 1]) as page:
                yield page

    def close(self) -> None:
        with _PDFIUM_LOCK:
            self._parts.close()
            self._document.close()

    def _open(self) -> pdfium.PdfDocument:
        try:
            document = pdfium.PdfDocument(self._stream)
        except pdfium.PdfiumError as error:
            if error.err_code in (pdfium_c.FPDF_ERR_PASSWORD, pdfium_c.FPDF_ERR_SECURITY):
                raise Unreadable("the PDF is encrypted; save a copy without the password") from None
            raise Unreadable("the PDF is damaged or has no pages") from None
        if document.get_formtype() == pdfium_c.FORMTYPE_ACRO_FORM:
            document.init_forms()  # Otherwise filled-in fields are not drawn.
        return document


class _Counted(io.RawIOBase):
    """The file, for PDFium."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream: Any = stream
        self.bytes_read = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        self.bytes_read += (count := self._stream.readinto(buffer))
        return count


def _pixels_to_page(page: pdfium.PdfPage, width: int, height: int) -> tuple[float, ...]:
    to_page = pdfium.PdfPosConv(page, (0, 0, width, height, 0)).to_page
    (x, y), right, down = to_page(0, 0), to_page(width, 0), to_page(0, height)
    return (
        (right[0] - x) / width,
        (right[1] - y) / width,
        (down[0] - x) / height,
        (down[1] - y) / height,
        x,
        y,
    )


def _render(page: pdfium.PdfPage, width: int, height: int) -> np.ndarray:
    """Draws straight into the array. `page.render` rounds the size up, which would blur a scan."""
    pixels = np.full((height, width, 3), 255, np.uint8)
    bitmap = pdfium_c.FPDFBitmap_CreateEx(
        width, height, pdfium_c.FPDFBitmap_BGR, pixels.ctypes.data, width * 3
    )
    placement = (0, 0, width, height, 0, pdfium_c.FPDF_ANNOT | pdfium_c.FPDF_REVERSE_BYTE_ORDER)
    try:
        pdfium_c.FPDF_RenderPageBitmap(bitmap, page, *placement)
        if page.formenv:
            pdfium_c.FPDF_FFLDraw(page.formenv, bitmap, page, *placement)
    finally:
        pdfium_c.FPDFBitmap_Destroy(bitmap)
    return pixels


def _is_blank(pixels: np.ndarray) -> bool:
    return all(part.min() == part.max() for part in (pixels[::16], pixels))


def _can_be_decoded(image: pdfium.PdfImage) -> bool:
    if math.prod(image.get_px_size()) > limits.MAX_PIXELS:  # The trial would decode it whole.
        return True
    if bitmap := pdfium_c.FPDFImageObj_GetBitmap(image):
        pdfium_c.FPDFBitmap_Destroy(bitmap)
    return bool(bitmap)


def _contents(page: pdfium.PdfPage) -> tuple[list[pdfium.PdfImage], bool]:
    """Its images, and whether it shows anything else."""
    images, drawn = [], page.formenv is not None or pdfium_c.FPDFPage_GetAnnotCount(page) > 0
    for item in page.get_objects(max_depth=DEEPEST_FORM):
        if isinstance(item, pdfium.PdfImage):
            images.append(item)
        elif item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
            drawn |= pdfium_c.FPDFTextObj_GetTextRenderMode(item) != pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE
        elif item.type != pdfium_c.FPDF_PAGEOBJ_FORM:
            drawn = True
    return images, drawn


def _own_dpi(page: pdfium.PdfPage, images: list[pdfium.PdfImage], parts: PageParts) -> float:
    """A scan's own resolution, since resampling adds nothing to it."""
    finest = 0.0 if parts.all_known else DEFAULT_DPI
    for image in images:
        size = image.get_px_size()
        for width, height in (size, *parts.mask_sizes.get(size, ())):
            finest = max(finest, _layer_dpi(image, width, height))
    return _within_pixel_limit(page, finest if 0 < finest <= _FINEST_SCAN_DPI else DEFAULT_DPI)


def _layer_dpi(image: pdfium.PdfImage, width: int, height: int) -> float:
    """Of so many pixels in the image's place, along the finer of its two sides."""
    matrix, container = image.get_matrix(), image.container
    while container is not None:
        matrix, container = matrix.multiply(container.get_matrix()), container.container
    sides = (width, math.hypot(matrix.a, matrix.b)), (height, math.hypot(matrix.c, matrix.d))
    across, down = (POINTS_PER_INCH * pixels / points if points > 0 else 0.0 for pixels, points in sides)
    # A page size that was rounded makes the two differ a little.
    return down if down > 1.05 * across else across


def _within_pixel_limit(page: pdfium.PdfPage, dpi: float) -> float:
    """A fine layer on part of a large sheet gives way to the limit, while the text stays legible."""
    width, height = page.get_size()
    highest = math.floor(POINTS_PER_INCH * math.sqrt(limits.MAX_PIXELS / max(width * height, 1))) - 1
    is_over = math.prod(_size_in_pixels(page, dpi)) > limits.MAX_PIXELS
    return highest if is_over and highest >= _LEGIBLE_DPI else dpi


def _size_in_pixels(page: pdfium.PdfPage, dpi: float) -> Size:
    width, height = (max(round(side * dpi / POINTS_PER_INCH), 1) for side in page.get_size())
    return width, height
