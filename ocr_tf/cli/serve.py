"""`ocr-tf serve`."""

import warnings
from importlib.util import find_spec
from typing import Annotated

import typer
from typer import Option

from ocr_tf.errors import OcrError

_EXTRA_MODULES = ("fastapi", "uvicorn", "python_multipart")
# Each job holds a page, and in a container the cores in sight may be far more than its memory can feed.
_MAX_DEFAULT_JOBS = 16


def serve(
    model: Annotated[str, Option(metavar="NAME|DIR", help="A shipped model, or a model folder.")] = "latin",
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 for every one.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8501,
    jobs: Annotated[
        int | None, Option(min=1, help="Requests read at once. By default one for each core.")
    ] = None,
    queue: Annotated[int, Option(min=0, help="Requests that may wait; any more get 503.")] = 32,
    max_request_mb: Annotated[int, Option(min=1, help="A larger request gets 413.")] = 32,
) -> None:
    """Serve a page, file uploads and TF Serving's REST API."""
    if not all(map(find_spec, _EXTRA_MODULES)):
        raise OcrError("serve needs an extra: pip install 'ocr-tf[serve]'")
    from ocr_tf import Reader
    from ocr_tf.batch.run import available_cores
    from ocr_tf.images.raster import silence_libtiff
    from ocr_tf.server.app import create_app
    from ocr_tf.server.listening import http_server, listen, url_of

    # What is wrong with a file is told to its sender, and should not fill the log.
    silence_libtiff()
    warnings.filterwarnings("ignore", module=r"PIL\.")

    jobs = jobs or min(available_cores(), _MAX_DEFAULT_JOBS)
    reader = Reader(model, threads=max(available_cores() // jobs, 1))
    app = create_app(reader, jobs=jobs, queue=queue, max_request_bytes=max_request_mb * 1_000_000)
    with listen(host, port) as listener:
        typer.echo(f"Serving on {url_of(listener)}", err=True)
        http_server(app).run([listener])
