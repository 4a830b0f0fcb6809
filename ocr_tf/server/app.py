"""Putting the server together."""

from fastapi import FastAPI

from ocr_tf import Reader, __version__
from ocr_tf.server import page, reading, tf_serving
from ocr_tf.server.admission import Admission
from ocr_tf.server.errors import ERROR_HANDLERS, ERROR_RESPONSES
from ocr_tf.server.workers import Workers


def create_app(reader: Reader, *, jobs: int, queue: int, max_request_bytes: int) -> FastAPI:
    """`jobs` requests are worked on at once, and `queue` more may wait."""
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
    app.add_middleware(Admission, places=jobs + queue, max_bytes=max_request_bytes)
    workers = Workers(jobs)
    app.include_router(reading.routes(reader, workers))
    app.include_router(tf_serving.routes(reader, workers))
    app.include_router(page.routes(workers))

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Answers once the model is loaded, however full the queue is."""
        return {"status": "ok"}

    return app
