"""`POST /read`: what `ocr-tf read` does, for an uploaded file."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response, UploadFile
from pydantic import BaseModel

from ocr_tf import Reader
from ocr_tf.formats import Format
from ocr_tf.server.transfers import Upload, result_file
from ocr_tf.server.workers import Workers


class ReadOptions(BaseModel, extra="forbid", use_attribute_docstrings=True):
    format: Format = Format.TEXT
    crop: bool = False
    """Take each image as one word or line."""
    pages: str | None = None
    """Such as `1-3,7,10-`."""
    dpi: float | None = None
    """Render a PDF at this resolution."""
    allow: str | None = None
    """Read only these characters."""
    layout: bool = False
    """Keep the page's alignment in plain text."""
    characters: bool = False
    """Add character boxes to JSON, hOCR, ALTO or PAGE."""


def routes(reader: Reader, workers: Workers) -> APIRouter:
    router = APIRouter()
    result = {"description": "The result", "content": {format.media_type: {} for format in Format}}

    @router.post("/read", response_class=Response, responses={200: result})
    async def read(request: Request, file: UploadFile, options: Annotated[ReadOptions, Query()]) -> Response:
        """Read the text in an image or PDF."""
        return await workers.run(request, lambda: _read(reader, Upload.of(file), options))

    return router


def _read(reader: Reader, upload: Upload, options: ReadOptions) -> Response:
    with upload.open(options.pages, options.dpi) as file:
        upload.check_page_count(len(file.numbers), options.format)
        pages = [
            reader.read_page(file.load(number), crop=options.crop, allow=options.allow)
            for number in file.numbers
        ]
    return result_file(upload, pages, options.format, layout=options.layout, characters=options.characters)
