"""`ocr-tf serve`."""

from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from typing import Annotated

import typer
from typer import Option

from ocr_tf.cli.page_limits import PageMb, PageSeconds
from ocr_tf.cli.read_options import with_read_options
from ocr_tf.cores import available_cores
from ocr_tf.errors import InputError, OcrError
from ocr_tf.installation import install_extra
from ocr_tf.options import ReadOptions

_EXTRA_MODULES = ("fastapi", "uvicorn", "python_multipart")


@with_read_options(without=("pages", "dpi", "region", "crop", "pdf_text", "structure"))
def serve(
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 for every one.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8501,
    jobs: Annotated[
        int | None, Option(min=1, help="Requests read at once. By default one for each core.")
    ] = None,
    queue: Annotated[int, Option(min=0, help="Requests that may wait; any more get 503.")] = 32,
    max_request_mb: Annotated[int, Option(min=1, help="A larger request gets 413.")] = 32,
    page_mb: PageMb = None,
    page_seconds: PageSeconds = None,
    allow_host: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="A name to answer to besides localhost, such as a proxy's; may be repeated."
        ),
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Serve a page, file uploads and TF Serving's REST API."""
    if not all(map(find_spec, _EXTRA_MODULES)):
        raise OcrError(f"serve needs an extra: {install_extra('serve')}")
    from ocr_tf.server.app import create_app
    from ocr_tf.server.connections import http_server, is_loopback, listen, url_of
    from ocr_tf.server.origins import host_name
    from ocr_tf.server.workers import Workers
    from ocr_tf.workers.limits import PageLimits, default_jobs
    from ocr_tf.workers.pool import ProcessPool
    from ocr_tf.workers.readers import load_readers

    hosts = allow_host or []
    if not all(map(host_name, hosts)):
        raise typer.BadParameter(
            "expected a name or address, such as ocr.example.org", param_hint="--allow-host"
        )
    if is_loopback(host):
        hosts = [*hosts, host]
    lexicons = options.open_lexicons()
    try:
        options = options.for_image("", lexicons)
    except InputError:
        raise typer.BadParameter(
            "the server takes one word list for all images", param_hint="--lexicon"
        ) from None
    jobs = jobs or default_jobs(options.engine)
    with closing(pool := ProcessPool(PageLimits(page_mb, page_seconds))):
        workers, max_bytes = Workers(pool, jobs), max_request_mb * 1_000_000
        app = create_app(workers, options, queue=queue, max_request_bytes=max_bytes, hosts=hosts)
        pool.start(jobs)
        # The language model is loaded in any case, since a request may ask for it.
        pool.prepare(load_readers, replace(options, language_model=True), max(available_cores() // jobs, 1))
        with listen(host, port) as listener:
            typer.echo(f"Serving on {url_of(listener)}", err=True)
            http_server(app).run([listener])
