"""Putting the searchable PDF together."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby
from pathlib import Path
from typing import IO, cast

import pikepdf

from ocr_tf.errors import InputError
from ocr_tf.formats.pdf.pictures import add_picture_page, jpeg_picture, lossless_picture
from ocr_tf.formats.pdf.text_layer import InvisibleFont, add_text_layer
from ocr_tf.images import PageFile, Source
from ocr_tf.images.pdf import PdfDecoder
from ocr_tf.images.sources import EncodedSource, open_seekable, printable
from ocr_tf.results import Page


def write_pdf(pages: Iterable[Page], stream: IO[bytes], original: Source | Mapping[str, Source]) -> None:
    """Later sources are appended to the first, which keeps its bookmarks, forms and metadata."""
    with ExitStack() as resources:
        whole = None
        for name, its_pages in groupby(pages, lambda page: page.source):
            if whole is not None and not isinstance(original, Mapping):
                raise ValueError("pages of several sources need `original` to map each name to its source")
            part = _searchable(original[name] if isinstance(original, Mapping) else original, name, its_pages)
            if whole is None:
                whole = resources.enter_context(part)
            else:
                with part as pdf:
                    whole.pages.extend(pdf.pages)
        if whole is None:
            raise ValueError("a PDF needs at least one page")
        # pikepdf asks for a stream that can seek, which a pipe cannot.
        saved = resources.enter_context(tempfile.TemporaryFile())
        whole.save(saved, encryption=whole.is_encrypted or None, fix_metadata_version=False)
        saved.seek(0)
        shutil.copyfileobj(saved, stream)


@contextmanager
def _searchable(source: Source, name: str, pages: Iterable[Page]) -> Iterator[pikepdf.Pdf]:
    try:
        with ExitStack() as resources:
            with PageFile(source, name=name) as file:
                if file.kind == "PDF":
                    pdf = _overlay(cast(EncodedSource, source), pages, resources)
                else:
                    pdf = resources.enter_context(pikepdf.new())
                    _add_pictures(pdf, file, source, pages)
            yield pdf
    except pikepdf.PdfError as error:
        raise InputError(f"{printable(name)}: the PDF is too damaged to add text to") from error


def _add_pictures(pdf: pikepdf.Pdf, file: PageFile, source: Source, pages: Iterable[Page]) -> None:
    font = InvisibleFont(pdf)
    for page in pages:
        jpeg = jpeg_picture(pdf, source) if file.kind == "JPEG" else None
        sheet, place = add_picture_page(
            pdf, page, jpeg or lossless_picture(pdf, file.load(page.number).pixels)
        )
        add_text_layer(pdf, sheet, page, font, place)
    font.embed()


def _overlay(source: EncodedSource, pages: Iterable[Page], resources: ExitStack) -> pikepdf.Pdf:
    # Both libraries read lazily, so each needs a position in the file of its own.
    copy = Path(resources.enter_context(tempfile.TemporaryDirectory()), "original.pdf")
    with open_seekable(source) as stream, copy.open("wb") as target:
        shutil.copyfileobj(stream, target)
    pdf = resources.enter_context(pikepdf.open(copy))
    font = InvisibleFont(pdf)
    with copy.open("rb") as stream, closing(PdfDecoder(stream)) as viewer:
        if viewer.page_count != len(pdf.pages):
            raise pikepdf.PdfError("the page tree is inconsistent")
        for page in pages:
            if not viewer.has_text(page.number):
                place = pikepdf.Matrix(*viewer.pixels_to_page(page.number, page.width, page.height))
                add_text_layer(pdf, pdf.pages[page.number - 1], page, font, place)
    font.embed()
    return pdf
