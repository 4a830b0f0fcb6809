"""Opening any source as numbered pages, and choosing among them."""

import operator
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol, Self, TypeAlias, cast

import numpy as np
from PIL import Image

from ocr_tf.errors import InputError
from ocr_tf.images.kinds import HEAD_BYTES, kind_of
from ocr_tf.images.limits import CUT_SHORT, MAX_DPI, MAX_PAGES, MAX_PIXELS, MIN_DPI, Unreadable
from ocr_tf.images.pixels import array_pixels, image_pixels
from ocr_tf.images.pyramid import Pyramid
from ocr_tf.images.raster import RasterDecoder, recorded_aspect, recorded_dpi
from ocr_tf.images.sources import Source, open_seekable, printable, source_name
from ocr_tf.metering import begin_page

if TYPE_CHECKING:
    from ocr_tf.images.pdf import PdfDecoder
    from ocr_tf.images.pdf_text import PdfText

PageSelection: TypeAlias = str | int | Iterable[int]
"""Page numbers from 1, or ranges of them as text: `"1-3,7,10-"`."""
PdfTextUse: TypeAlias = Literal["use", "ignore"]

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:(-)\s*([0-9]{1,9})?\s*)?")


@dataclass(frozen=True, slots=True, eq=False)
class PageImage:
    pixels: np.ndarray
    """RGB, uint8, of shape (height, width, 3)."""
    source: str
    number: int = 1
    """The page's place in its file, from 1."""
    dpi: float | None = None
    text: "PdfText | None" = None
    """A PDF page's own, if it was asked for or cannot be drawn. A reader takes it in place of reading."""

    @property
    def pyramid(self) -> Pyramid:
        """Internal: what a reader looks at. It follows `pixels` once they are given out, and may change."""
        held = _HELD.__get__(self)
        return held if isinstance(held, Pyramid) else Pyramid(held)


def _rgb(image: PageImage) -> np.ndarray:
    if isinstance(held := _HELD.__get__(image), Pyramid):
        pixels = held.rgb()
        if _HELD.__get__(image) is held:  # Another thread may have given out its array meanwhile.
            _HELD.__set__(image, pixels)
    return _HELD.__get__(image)


# A decoder puts a `Pyramid` in the field, as reading seldom needs a page in RGB at its full size.
_HELD: Any = vars(PageImage)["pixels"]
PageImage.pixels = property(_rgb, _HELD.__set__)  # type: ignore[assignment,misc]


def load_image(source: Source) -> np.ndarray:
    """The first page of `source` as RGB uint8, as a viewer shows it."""
    return first_page(source).pixels


def first_page(source: Source) -> PageImage:
    with PageFile(source, pages=1) as file:
        return file.load(1)


def open_pages(
    source: Source,
    *,
    pages: PageSelection | None = None,
    dpi: float | None = None,
    pdf_text: PdfTextUse = "ignore",
    password: str | None = None,
) -> Iterator[PageImage]:
    """Decode the selected pages one at a time. `dpi` renders a PDF, and overrides what an image records."""
    with PageFile(source, pages=pages, dpi=dpi, pdf_text=pdf_text, password=password) as file:
        for number in file.numbers:
            yield file.load(number)


class PageFile:
    """An open source. Any thread may load any of its pages, and a bad page spoils no other."""

    def __init__(
        self,
        source: Source,
        *,
        pages: PageSelection | None = None,
        dpi: float | None = None,
        name: str | None = None,
        pdf_text: PdfTextUse | None = None,
        password: str | None = None,
    ) -> None:
        if pdf_text not in (None, "use", "ignore"):
            raise InputError(f"pdf_text: expected 'use' or 'ignore', not {pdf_text!r}")
        if dpi is not None and not MIN_DPI <= dpi <= MAX_DPI:
            raise InputError(f"dpi: expected a number from {MIN_DPI} to {MAX_DPI}, not {dpi}")
        self.name = name or source_name(source)
        self.kind = "image"
        self._dpi, self._with_text = dpi, pdf_text == "use"
        self._lock = threading.Lock()
        with ExitStack() as resources:
            self._decoder = resources.enter_context(closing(self._open(source, resources, password)))
            self.page_count = self._decoder.page_count
            self.numbers = page_numbers(pages, self.page_count)
            if not self.numbers:
                raise InputError(f"{printable(self.name)}: no such page; the last is page {self.page_count}")
            self._resources = resources.pop_all()

    def load(self, number: int) -> PageImage:
        begin_page(f"{printable(self.name)}, page {number}")
        with self._lock, self._explained(f"{self.name}, page {number}" if self.page_count > 1 else self.name):
            if not 1 <= number <= self.page_count:
                raise Unreadable(f"no such page; the last is page {self.page_count}")
            if self.kind == "PDF":
                pdf = cast("PdfDecoder", self._decoder)
                pyramid, dpi, text = pdf.decode_with_text(number, self._dpi, self._with_text)
            else:
                (pyramid, dpi), text = self._decoder.decode(number, self._dpi), None
        return PageImage(cast(np.ndarray, pyramid), self.name, number, dpi, text)

    def pixel_aspect(self, number: int) -> float:
        """How many times as high as wide a page's pixels are: about 2 in a fax."""
        with self._lock, self._explained(self.name):
            return (
                self._decoder.pixel_aspect(number)
                if isinstance(self._decoder, RasterDecoder | _Decoded)
                else 1
            )

    def close(self) -> None:
        with self._lock:
            self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(self, source: Source, resources: ExitStack, password: str | None) -> "_Decoder":
        if isinstance(source, Image.Image | np.ndarray):
            return _Decoded(source)
        with self._explained(self.name):
            stream = resources.enter_context(open_seekable(source))
            head = stream.read(HEAD_BYTES)
            if not (kind := kind_of(head)):
                raise Unreadable("not an image or PDF of a known kind" if head else "the file is empty")
            self.kind = kind
            if kind != "PDF":
                return RasterDecoder(stream, kind)
            from ocr_tf.images.pdf import PdfDecoder

            return PdfDecoder(stream, password)

    @contextmanager
    def _explained(self, place: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Decoders raise almost anything on damaged data.
            raise InputError(f"{printable(place)}: {_cause(error, self.kind)}") from error


def page_numbers(selection: PageSelection | None, count: int = MAX_PAGES) -> list[int]:
    """Those of `count` pages that are selected, in rising order and each once."""
    if selection is None:
        return list(range(1, count + 1))
    if isinstance(selection, str):
        ranges = [_parse_range(part, count) for part in selection.split(",")]
        return sorted({number for numbers in ranges for number in numbers})
    given = set(map(operator.index, selection if isinstance(selection, Iterable) else [selection]))
    if min(given, default=0) < 1:
        raise InputError("pages: expected page numbers, which start at 1")
    return sorted(number for number in given if number <= count)


def _parse_range(text: str, count: int) -> range:
    match = _RANGE.fullmatch(text)
    if not match or int(match[1]) < 1 or (match[3] and int(match[3]) < int(match[1])):
        raise InputError(f"pages: {text!r} is not a page or a range; write them like 1-3,7,10-")
    first, dash, last = match.groups()
    return range(int(first), min(int(last or count) if dash else int(first), count) + 1)


class _Decoder(Protocol):
    page_count: int

    def decode(self, number: int, dpi: float | None) -> tuple[Pyramid, float | None]: ...

    def close(self) -> None: ...


@dataclass
class _Decoded:
    image: Image.Image | np.ndarray
    page_count: int = 1

    def decode(self, number: int, dpi: float | None) -> tuple[Pyramid, float | None]:
        if isinstance(self.image, np.ndarray):
            return Pyramid(array_pixels(self.image)), dpi
        return Pyramid(image_pixels(self.image)), dpi or recorded_dpi(self.image)

    def pixel_aspect(self, number: int) -> float:
        return 1 if isinstance(self.image, np.ndarray) else recorded_aspect(self.image)

    def close(self) -> None:
        """The image is the caller's."""


def _cause(error: Exception, kind: str) -> str:
    detail = " ".join(str(error).split()) or type(error).__name__
    if isinstance(error, Unreadable):
        return detail
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    if isinstance(error, Image.DecompressionBombError):
        return f"the image is over the limit of {MAX_PIXELS:,} pixels; scale it down or split it"
    if isinstance(error, MemoryError):
        return "not enough memory to decode it"
    if isinstance(error, EOFError) or "truncated" in detail.lower():
        return CUT_SHORT
    return f"the {kind} cannot be decoded ({detail})"
