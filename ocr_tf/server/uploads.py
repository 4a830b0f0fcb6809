"""Files that a client sends and gets back, and `POST /read`, which does for them what `ocr-tf read` does."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import PurePosixPath
from typing import Annotated, Self
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response, UploadFile
from pydantic import BaseModel
from starlette.datastructures import FormData

from ocr_tf.errors import InputError
from ocr_tf.formats import Format, write
from ocr_tf.images import PageFile, PageSelection
from ocr_tf.images.pages import PdfTextUse
from ocr_tf.images.sources import printable
from ocr_tf.metering import begin_page
from ocr_tf.options import ReadOptions
from ocr_tf.results import Page, warning_line
from ocr_tf.server.limits import MAX_PAGES
from ocr_tf.server.models import with_model
from ocr_tf.server.workers import Workers
from ocr_tf.workers.readers import reader_for

_LONGEST_NAME = 200
_LONGEST_WARNING = 600


@dataclass(frozen=True)
class Upload:
    name: str
    """Only ever a label: nothing is opened or stored under it."""
    content: bytes

    @classmethod
    async def of(cls, file: UploadFile) -> Self:
        name = PurePosixPath((file.filename or "").replace("\\", "/")).name
        return cls(printable(name)[-_LONGEST_NAME:] or "upload", await file.read())

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    def open(
        self, pages: PageSelection | None = None, dpi: float | None = None, pdf_text: PdfTextUse | None = None
    ) -> PageFile:
        begin_page(self.name)
        return PageFile(self.content, pages=pages, dpi=dpi, name=self.name, pdf_text=pdf_text)

    def check_page_count(self, count: int, format: Format | None = None) -> None:
        if count > MAX_PAGES:
            raise InputError(f"{self.name}: {count:,} pages is over the limit of {MAX_PAGES} in a request")
        if count > 1 and format is Format.PAGE:
            raise InputError(f"{self.name}: a PAGE file holds one page, not {count}")


def result_file(
    upload: Upload,
    pages: Sequence[Page],
    format: Format,
    *,
    layout: bool = False,
    characters: bool = False,
    remarks: Sequence[str] = (),
) -> Response:
    """`remarks` follow the writer's own warnings."""
    begin_page(upload.name)  # Writing is no part of the last page.
    stream = io.BytesIO()
    warnings: list[str] = []
    write(
        pages,
        stream,
        format,
        original=upload.content,
        layout=layout,
        characters=characters,
        warn=warnings.append,
    )
    response = attachment(stream.getvalue(), upload.stem + format.suffix, format.media_type)
    return with_warnings(response, [*warnings, *remarks])


def with_warnings(response: Response, warnings: Sequence[str]) -> Response:
    if text := "; ".join(warnings):
        shortened = text if len(text) <= _LONGEST_WARNING else f"{text[:_LONGEST_WARNING]}… and more"
        response.headers["X-Warning"] = quote(shortened, safe=" ,:;()", errors="replace")
    return response


def attachment(content: bytes, name: str, media_type: str) -> Response:
    """A browser saves it, and never shows it as a page of ours."""
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, headers=headers, media_type=media_type)


class ReadQuery(BaseModel, extra="forbid", use_attribute_docstrings=True):
    format: Format = Format.TEXT
    model: str | None = None
    """One of `/models`, or such as `auto:latin,fraktur`. By default, as the server was started."""
    crop: bool = False
    """Take each image as one word or line."""
    pages: str | None = None
    """Such as `1-3,7,10-`."""
    dpi: float | None = None
    """Render a PDF at this resolution."""
    pdf_text: PdfTextUse | None = None
    """Take a PDF's own text where it is sound. By default only for markdown, csv and xlsx."""
    structure: bool = False
    """Find tables, headings, lists and code."""
    allow: str | None = None
    """Read only these characters."""
    language_model: bool | None = None
    """Let usual spellings decide doubtful characters. By default, as the server was started."""
    layout: bool = False
    """Keep the page's alignment in plain text."""
    characters: bool = False
    """Add character boxes to JSON, hOCR, ALTO or PAGE."""


def routes(options: ReadOptions, workers: Workers) -> APIRouter:
    router = APIRouter()
    result = {"description": "The result", "content": {format.media_type: {} for format in Format}}

    @router.post("/read", response_class=Response, responses={200: result})
    async def read(request: Request, file: UploadFile, query: Annotated[ReadQuery, Query()]) -> Response:
        """Read the text in an image or PDF."""
        _check(await request.form(), query)
        chosen = with_model(options, query.model)
        return await workers.run(request, _read, await Upload.of(file), query, chosen)

    return router


def _check(form: FormData, query: ReadQuery) -> None:
    """Refuses what would be passed over in silence."""
    if (count := sum(not isinstance(value, str) for _, value in form.multi_items())) > 1:
        raise InputError(f"file: expected one in a request, not {count}")
    if misplaced := [name for name in form if name in ReadQuery.model_fields]:
        raise InputError(f"{misplaced[0]}: belongs in the URL, as in /read?{misplaced[0]}=...")
    if query.layout and query.format is not Format.TEXT:
        raise InputError("layout: is for format=text")
    if query.characters and not query.format.holds_characters:
        raise InputError("characters: is for format=json, hocr, alto or page")


def _read(upload: Upload, query: ReadQuery, options: ReadOptions) -> Response:
    asked = query.model_dump(include={field.name for field in fields(options)} - {"model"}, exclude_none=True)
    options = replace(options, **asked).for_format(query.format)
    with upload.open(options.pages, options.dpi, options.pdf_text) as file:
        upload.check_page_count(len(file.numbers), query.format)
        reader = reader_for(options)
        pages = [reader.read_with(file.load(number), options) for number in file.numbers]
    # Few formats hold warnings, and a line that was left out would otherwise leave no trace.
    remarks = [f"page {page.number}: {warning_line(page)}" for page in pages if page.warnings]
    return result_file(
        upload, pages, query.format, layout=query.layout, characters=query.characters, remarks=remarks
    )
