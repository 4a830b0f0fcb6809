"""PDF pages, rendered by PDFium."""

import io
import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import IO, Any

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ocr_tf.images import limits
from ocr_tf.images.kinds import check_pdf_is_whole
from ocr_tf.images.limits import Unreadable, check_embedded_pixels, check_pages, check_pixels
from ocr_tf.images.pdf_characters import (
    DEEPEST_FORM,
    is_set_invisible,
    may_lack_glyphs,
    page_characters,
    text_objects,
    to_page,
)
from ocr_tf.images.pdf_parts import DAMAGED_CONTENT, DAMAGED_IMAGE, PageParts, PartsFinder, Size
from ocr_tf.images.pdf_text import PdfText, page_text
from ocr_tf.images.pdf_visibility import Sight, look
from ocr_tf.images.pyramid import Pyramid

POINTS_PER_INCH = 72
DEFAULT_DPI = 300.0
_FINEST_SCAN_DPI = 400
_LEGIBLE_DPI = 150
# PDFium keeps every stream it has parsed until the document is closed, but opening one takes the longer
# the more pages it has. So it is opened anew once the pages have read far more than that did.
_BYTES_BETWEEN_REOPENINGS, _TIMES_THE_OPENING = 2 * 2**20, 4
# PDFium is not thread-safe, even between different documents.
_PDFIUM_LOCK = threading.RLock()


class _Document(pdfium.PdfDocument):
    def get_formtype(self) -> int:
        """Fields are drawn only in a form. PDFium also finds those of static XFA, and those of no form."""
        return pdfium_c.FORMTYPE_ACRO_FORM


class PdfDecoder:
    def __init__(self, stream: IO[bytes], password: str | None = None) -> None:
        check_pdf_is_whole(stream)
        self._stream = _Counted(stream)
        self.password: str | None = None
        """None unless the file needs it."""
        self._reopen_at: int | None = None
        with _PDFIUM_LOCK:
            self._document = self._open(password)
            self._parts, self.page_count = PartsFinder(stream, self.password), len(self._document)
            try:
                check_pages(self.page_count)
            except Unreadable:
                self.close()
                raise

    def decode(self, number: int, dpi: float | None) -> tuple[Pyramid, float | None]:
        return self.decode_with_text(number, dpi, is_wanted=False)[:2]

    def decode_with_text(
        self, number: int, dpi: float | None, is_wanted: bool = True
    ) -> tuple[Pyramid, float | None, PdfText | None]:
        """Text that is not wanted is still given if some of it cannot be drawn, and would be lost."""
        with self._page(number) as page:
            pixels, dpi = self._rendered(page, number, dpi)
            objects, size, text = text_objects(page), pixels.shape[1::-1], None
            if is_wanted or may_lack_glyphs(objects):
                characters = page_characters(page, objects, to_pixels := _page_to_pixels(page, *size))
                if is_wanted or characters["lacks_glyph"].any():
                    sight = look(objects, characters, to_pixels, size, partial(_render, page))
                    text = page_text(page, characters, sight, to_pixels)
        return Pyramid(pixels), dpi, text

    def characters(self, number: int, width: int, height: int) -> tuple[np.ndarray, Sight]:
        """All of a page's own text, in a rendering of this size, and what shows of it."""
        with self._page(number) as page:
            objects, to_pixels = text_objects(page), _page_to_pixels(page, width, height)
            characters = page_characters(page, objects, to_pixels)
            return characters, look(objects, characters, to_pixels, (width, height), partial(_render, page))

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
        if self.page_count == 1 and _is_placeholder(page):
            raise Unreadable("the PDF is a dynamic XFA form; print it to a new PDF from Adobe Reader")
        sides = page.get_width() * parts.unit, page.get_height() * parts.unit
        if not dpi:
            finest = _own_dpi(images, parts) if images and not is_drawn else DEFAULT_DPI
            dpi = _within_pixel_limit(sides, finest, _LEGIBLE_DPI / max(parts.unit, 1))
        width, height = _size_in_pixels(sides, dpi)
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
                self._document = self._open(self.password)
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

    def _open(self, password: str | None) -> pdfium.PdfDocument:
        try:
            document = _Document(self._stream, password=self.password)
        except pdfium.PdfiumError as error:
            if error.err_code == pdfium_c.FPDF_ERR_SECURITY:
                raise Unreadable("the PDF is encrypted in a way that no password opens") from None
            if error.err_code != pdfium_c.FPDF_ERR_PASSWORD:
                raise Unreadable("the PDF is damaged or has no pages") from None
            if self.password or not password:
                remedy = "the password is wrong" if password else "give its password with --password"
                raise Unreadable(f"the PDF is encrypted; {remedy}") from None
            self.password = password  # Only now, as a file that needs none would refuse another file's.
            return self._open(password)
        document.init_forms()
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


def _page_to_pixels(page: pdfium.PdfPage, width: int, height: int) -> np.ndarray:
    inverse = np.reshape(_pixels_to_page(page, width, height), (3, 2)).T
    return np.linalg.inv(np.vstack([inverse, (0, 0, 1)]))[:2]


def _is_placeholder(page: pdfium.PdfPage) -> bool:
    """Such a form keeps its content as XML, and its one page only asks for another viewer."""
    is_dynamic = pdfium_c.FPDF_GetFormType(page.pdf) == pdfium_c.FORMTYPE_XFA_FULL
    return is_dynamic and not pdfium_c.FPDFPage_GetAnnotCount(page)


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
    images, drawn = [], pdfium_c.FPDFPage_GetAnnotCount(page) > 0
    for item in page.get_objects(max_depth=DEEPEST_FORM):
        if isinstance(item, pdfium.PdfImage):
            images.append(item)
        elif item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
            drawn |= not is_set_invisible(item)
        elif item.type != pdfium_c.FPDF_PAGEOBJ_FORM:
            drawn = True
    return images, drawn


def _own_dpi(images: list[pdfium.PdfImage], parts: PageParts) -> float:
    """A scan's own resolution, since resampling adds nothing to it."""
    finest = 0.0 if parts.all_known else DEFAULT_DPI
    for image in images:
        size = image.get_px_size()
        for width, height in (size, *parts.mask_sizes.get(size, ())):
            finest = max(finest, _layer_dpi(image, width, height) / parts.unit)
    return finest if 0 < finest <= _FINEST_SCAN_DPI else DEFAULT_DPI


def _layer_dpi(image: pdfium.PdfImage, width: int, height: int) -> float:
    """Of so many pixels in the image's place, along the finer of its two sides."""
    matrix = image.get_matrix().multiply(to_page(image))
    sides = (width, math.hypot(matrix.a, matrix.b)), (height, math.hypot(matrix.c, matrix.d))
    across, down = (POINTS_PER_INCH * pixels / points if points > 0 else 0.0 for pixels, points in sides)
    # A page size that was rounded makes the two differ a little.
    return down if down > 1.05 * across else across


def _within_pixel_limit(sides: tuple[float, float], dpi: float, lowest: float) -> float:
    """A large sheet gives way to the limit, while its text stays legible. `sides` are in points."""
    highest = math.floor(POINTS_PER_INCH * math.sqrt(limits.MAX_PIXELS / max(math.prod(sides), 1))) - 1
    is_over = math.prod(_size_in_pixels(sides, dpi)) > limits.MAX_PIXELS
    return highest if is_over and highest >= lowest else dpi


def _size_in_pixels(sides: tuple[float, float], dpi: float) -> Size:
    width, height = (max(round(side * dpi / POINTS_PER_INCH), 1) for side in sides)
    return width, height
