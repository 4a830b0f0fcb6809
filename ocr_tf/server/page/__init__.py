"""The page, and the routes that only it uses. The server keeps nothing, so each call brings the file."""

from importlib.resources import files
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response, UploadFile

from ocr_tf.formats import Format
from ocr_tf.options import ReadOptions
from ocr_tf.server.models import with_model
from ocr_tf.server.page import downloads, editing, pictures, static, training_data
from ocr_tf.server.page.corrections import Proof
from ocr_tf.server.uploads import Upload
from ocr_tf.server.workers import Workers

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src blob: data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def routes(options: ReadOptions, workers: Workers) -> APIRouter:
    """`options` are the server's."""
    router = APIRouter(include_in_schema=False)
    assets = {
        file.name: (file.read_bytes(), media_type)
        for file in files(static).iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePosixPath(file.name).suffix))
    }

    async def proof_of(file: UploadFile, results: UploadFile) -> Proof:
        return Proof(await Upload.of(file), await results.read(), options.dpi)

    @router.get("/")
    async def index() -> Response:
        return await asset("index.html")

    @router.get("/page/{name}")
    async def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404)
        content, media_type = assets[name]
        return Response(content, headers=_HEADERS, media_type=media_type)

    @router.post("/page/count")
    async def count(request: Request, file: UploadFile) -> int:
        return await workers.run(request, pictures.page_count, await Upload.of(file))

    @router.post("/page/preview")
    async def preview(request: Request, file: UploadFile, page: int) -> Response:
        return await workers.run(request, pictures.tiles, await Upload.of(file), page, options.dpi)

    @router.post("/page/boxes")
    async def boxes(
        request: Request, file: UploadFile, results: UploadFile, model: str | None = None
    ) -> Response:
        chosen = with_model(options, model)
        return await workers.run(request, editing.read_boxes, await proof_of(file, results), chosen)

    @router.post("/page/layout")
    async def layout(request: Request, file: UploadFile, results: UploadFile) -> Response:
        return await workers.run(request, editing.layout, await proof_of(file, results), options)

    @router.post("/page/result")
    async def result(
        request: Request,
        file: UploadFile,
        results: UploadFile,
        format: Format,
        corrections: UploadFile | None = None,
    ) -> Response:
        changed = await corrections.read() if corrections else b""
        return await workers.run(
            request, downloads.result, await proof_of(file, results), format, changed, options
        )

    @router.post("/page/training-data")
    async def training_zip(request: Request, file: UploadFile, results: UploadFile) -> Response:
        return await workers.run(request, training_data.training_zip, await proof_of(file, results))

    return router
