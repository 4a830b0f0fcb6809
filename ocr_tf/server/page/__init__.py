"""The page, and the routes that only it uses. The server keeps nothing, so each call brings the file."""

import io
from importlib.resources import files
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response, UploadFile
from PIL import Image

from ocr_tf.formats import Format
from ocr_tf.options import ReadOptions
from ocr_tf.server.page.corrections import (
    corrected_pages,
    training_zip,
    with_structure,
    without_removed_words,
)
from ocr_tf.server.uploads import Upload, attachment, result_file
from ocr_tf.server.workers import Workers

_PREVIEW_SIDE = 3000
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src blob: data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def routes(options: ReadOptions, workers: Workers) -> APIRouter:
    """`options` are the server's. `ocr_tf.server.models.with_model` puts a client's model in them."""
    router = APIRouter(include_in_schema=False)
    assets = {
        file.name: (file.read_bytes(), media_type)
        for file in files(__name__).iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePosixPath(file.name).suffix))
    }

    @router.get("/")
    async def index() -> Response:
        return await asset("index.html")

    @router.get("/page/{name}")
    async def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404)
        content, media_type = assets[name]
        return Response(content, headers=_HEADERS, media_type=media_type)

    @router.post("/page/preview")
    async def preview(request: Request, file: UploadFile, page: int) -> Response:
        return await workers.run(request, _preview, await Upload.of(file), page)

    @router.post("/page/result")
    async def result(request: Request, file: UploadFile, results: UploadFile, format: Format) -> Response:
        return await workers.run(request, _result, await Upload.of(file), await results.read(), format)

    @router.post("/page/training-data")
    async def training_data(request: Request, file: UploadFile, results: UploadFile) -> Response:
        return await workers.run(request, _training_data, await Upload.of(file), await results.read())

    return router


def _result(upload: Upload, results: bytes, format: Format) -> Response:
    pages = [without_removed_words(page) for page in corrected_pages(upload, results, format)]
    if format.is_structured:
        pages = with_structure(upload, pages, needs_table=format is not Format.MARKDOWN)
    return result_file(upload, pages, format)


def _training_data(upload: Upload, results: bytes) -> Response:
    content = training_zip(upload, corrected_pages(upload, results))
    return attachment(content, f"{upload.stem}-training.zip", "application/zip")


def _preview(upload: Upload, number: int) -> Response:
    """The pixels that were read: a browser shows no TIFF or PDF, and may turn or fill an image otherwise."""
    with upload.open() as file:
        picture, stream = Image.fromarray(file.load(number).pixels), io.BytesIO()
    picture.thumbnail((_PREVIEW_SIDE, _PREVIEW_SIDE))
    picture.save(stream, "JPEG", quality=90, subsampling=0)
    return Response(stream.getvalue(), media_type="image/jpeg")
