"""Corrected results in each output format."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace

from fastapi import Response

from ocr_tf.errors import InputError
from ocr_tf.formats import Format, write
from ocr_tf.metering import begin_page
from ocr_tf.results import Page
from ocr_tf.server.page.corrections import Proof, with_true_scripts, without_empty_words
from ocr_tf.server.page.editing import with_structure
from ocr_tf.server.uploads import Upload, attachment, result_file, with_warnings


def result(proof: Proof, format: Format, corrections: bytes) -> Response:
    """`corrections` is like the results, but has only the words that were changed or deleted."""
    upload, pages = proof.upload, [with_true_scripts(without_empty_words(page)) for page in proof.pages()]
    if format is Format.PDF:
        return _pdf(upload, pages, replace(proof, results=corrections).pages() if corrections else [])
    if format is Format.PAGE and len(pages) > 1:
        return _page_xml_zip(upload, pages)
    if format.is_structured:
        # A page that brings its tables keeps them, as they are the ones that the person saw.
        plain = [page for page in pages if any(block.role is None for block in page.blocks)]
        found = {page.number: with_structure(page, pixels) for page, pixels in proof.with_pixels(plain)}
        pages = [found.get(page.number, page) for page in pages]
        if format is not Format.MARKDOWN and not any(page.tables for page in pages):
            raise InputError(f"{upload.name}: no table was found")
    return result_file(upload, pages, format)


def _pdf(upload: Upload, pages: Sequence[Page], corrections: Sequence[Page]) -> Response:
    from ocr_tf.formats.pdf import write_pdf

    begin_page(upload.name)
    stream = io.BytesIO()
    warnings: list[str] = []
    corrected = {page.number: page.words for page in corrections}
    write_pdf(pages, stream, upload.content, True, warnings.append, corrected, keep="1-")
    response = attachment(stream.getvalue(), upload.stem + Format.PDF.suffix, Format.PDF.media_type)
    return with_warnings(response, warnings)


def _page_xml_zip(upload: Upload, pages: Sequence[Page]) -> Response:
    """A PAGE file holds one page."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for page in pages:
            write([page], xml := io.BytesIO(), Format.PAGE)
            archive.writestr(f"{upload.stem}-p{page.number}{Format.PAGE.suffix}", xml.getvalue())
    return attachment(stream.getvalue(), f"{upload.stem}-page.zip", "application/zip")
