"""Connecting to a Dask cluster, and making sure that it can do the work."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import PackageNotFoundError, version

from ocr_tf import __version__
from ocr_tf.batch.inputs import cause_of
from ocr_tf.errors import OcrError

try:
    import dask
    from distributed import Client
except ImportError as error:
    raise OcrError("--scheduler needs Dask: pip install 'ocr-tf[dask]'") from error


@contextmanager
def connect(address: str) -> Iterator[Client]:
    with ExitStack() as stack:
        # Dask logs tracebacks for faults that get a line of our own, and takes a page for a large graph.
        logging.disable()
        stack.callback(logging.disable, logging.NOTSET)
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}))
        try:
            client = stack.enter_context(Client(address, set_as_default=False))
        except Exception as error:  # What is raised depends on the address's scheme and on who answers.
            raise OcrError(f"{address}: no Dask scheduler can be reached: {cause_of(error)}") from error
        patience = dask.config.get("distributed.comm.timeouts.connect")
        try:
            client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise OcrError(
                f"{address}: the scheduler has no workers; start `dask worker {address}`"
            ) from None
        _check_versions(client, address)
        yield client


def _check_versions(client: Client, address: str) -> None:
    """The scheduler unpickles tasks too, so it needs the package as much as the workers do."""
    workers = client.run(version, "ocr-tf", on_error="return")
    found = {f"worker {worker}": answer for worker, answer in workers.items()}
    try:
        found[f"scheduler {address}"] = client.run_on_scheduler(version, "ocr-tf")
    except PackageNotFoundError as error:
        found[f"scheduler {address}"] = error
    for machine, answer in found.items():
        # A worker that has just died answers with an OSError, and will get no pages.
        if answer != __version__ and not isinstance(answer, OSError):
            installed = answer if isinstance(answer, str) else "none"
            raise OcrError(f"{machine}: needs ocr-tf {__version__}, but has {installed}")
