"""Putting the server together."""

from collections.abc import Collection

from fastapi import FastAPI

from ocr_tf import __version__
from ocr_tf.options import ReadOptions
from ocr_tf.server import models, page, tf_serving, uploads
from ocr_tf.server.errors import ERROR_HANDLERS, ERROR_RESPONSES
from ocr_tf.server.limits import Admission
from ocr_tf.server.origins import OwnSiteOnly
from ocr_tf.server.workers import Workers


def create_app(
    workers: Workers, options: ReadOptions, *, queue: int, max_request_bytes: int, hosts: Collection[str] = ()
) -> FastAPI:
    """`queue` requests may wait for a worker. An upload may override `options`."""
    app = FastAPI(
        title="ocr-tf",
        version=__version__,
        responses=ERROR_RESPONSES,
        exception_handlers=ERROR_HANDLERS,
        # Nothing may reach the network: these pages load from a CDN, and telemetry goes to a collector.
        docs_url=None,
        redoc_url=None,
        telemetry={"auto_configure": False},
    )
    app.add_middleware(Admission, places=workers.count + queue, max_bytes=max_request_bytes)
    app.add_middleware(OwnSiteOnly, hosts=hosts)
    app.include_router(uploads.routes(options, workers))
    app.include_router(models.routes(options))
    app.include_router(tf_serving.routes(models.as_exported(options), workers))
    app.include_router(page.routes(options, workers))

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Answers once the model is loaded, however full the queue is."""
        return {"status": "ok"}

    return app
