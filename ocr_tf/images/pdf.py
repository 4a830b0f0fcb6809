"""PDF pages, rendered by PDFium."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from ocr_tf.images.kinds import check_pdf_is_whole
from ocr_tf.images.limits import Unreadable, check_pages, check_pixels

POINTS_PER_INCH = 72
DEFAULT_DPI = 300.0
_FINEST_SCAN_DPI = 400
# PDFium keeps every stream it has parsed until the document is closed.
_PAGES_BETWEEN_REOPENINGS = 4
# PDFium is not thread-safe, even between different documents.
_PDFIUM_LOCK = threading.RLock()


class PdfDecoder:
    def __init__(self, stream: IO[bytes]) -> None:
        check_pdf_is_whole(stream)
        self._stream = stream
        self._pages_opened = 0
        with _PDFIUM_LOCK:
            self._document = self._open()
            self.page_count = len(self._document)
            try:
                check_pages(self.page_count)
            except Unreadable:
                self.close()
                raise

    def decode(self, number: int, dpi: float | None) -> tuple[np.ndarray, float | None]:
        with self._page(number) as page:
            own_dpi = _own_dpi(page)
            dpi = dpi or own_dpi
            width, height = (max(round(side * dpi / POINTS_PER_INCH), 1) for side in page.get_size())
            check_pixels(width, height, "choose a lower --dpi")
            return _render(page, width, height), round(dpi, 2)

    def has_text(self, number: int) -> bool:
        with self._page(number) as page, closing(page.get_textpage()) as text:
            return bool(text.get_text_range().strip())

    def pixels_to_page(self, number: int, width: int, height: int) -> tuple[float, ...]:
        """The PDF matrix that undoes a rendering of this size, with its rotation and crop box."""
        with self._page(number) as page:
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

    @contextmanager
    def _page(self, number: int) -> Iterator[pdfium.PdfPage]:
        """The page, and the sole use of PDFium while the block lasts."""
        with _PDFIUM_LOCK:
            self._pages_opened += 1
            if self._pages_opened % _PAGES_BETWEEN_REOPENINGS == 0:
                self._document.close()
                self._document = self._open()
            with closing(self._document[number - 1]) as page:
                yield page

    def close(self) -> None:
        with _PDFIUM_LOCK:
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


def _own_dpi(page: pdfium.PdfPage) -> float:
    """A scan's own resolution, since resampling adds nothing to it; the default for anything drawn."""
    finest, drawn = 0.0, page.formenv is not None or pdfium_c.FPDFPage_GetAnnotCount(page) > 0
    for item in page.get_objects():
        if isinstance(item, pdfium.PdfImage):
            width, height = item.get_px_size()
            check_pixels(max(width, 1), max(height, 1))
            finest = max(finest, _image_dpi(item))
        elif item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
            drawn |= pdfium_c.FPDFTextObj_GetTextRenderMode(item) != pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE
        elif item.type != pdfium_c.FPDF_PAGEOBJ_FORM:
            drawn = True
    return finest if not drawn and 0 < finest <= _FINEST_SCAN_DPI else DEFAULT_DPI


def _image_dpi(image: pdfium.PdfImage) -> float:
    matrix, container = image.get_matrix(), image.container
    while container is not None:
        matrix, container = matrix.multiply(container.get_matrix()), container.container
    points = math.hypot(matrix.a, matrix.b)
    return POINTS_PER_INCH * image.get_px_size()[0] / points if points > 0 else 0.0
