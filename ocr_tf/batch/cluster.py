"""Reading pages on a Dask cluster. Dask itself repeats a task whose worker dies."""

import logging
import threading
import uuid
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from ocr_tf import __version__
from ocr_tf.batch.inputs import Input, cause_of
from ocr_tf.batch.local import LocalWorkers
from ocr_tf.batch.tasks import Task, load_page
from ocr_tf.errors import InputError, ModelError, OcrError
from ocr_tf.images import PageFile, PageImage
from ocr_tf.images.pages import PdfTextUse
from ocr_tf.installation import install_extra
from ocr_tf.models.folder import AUTO, is_auto, is_shipped
from ocr_tf.options import ReadOptions
from ocr_tf.reader import Reader, open_reader
from ocr_tf.results import Page
from ocr_tf.workers.messages import pack_lexicon, with_lexicon

try:
    import dask
    from distributed import Client, Future, KilledWorker, get_worker
    from distributed.client import ClosedClientError
except ImportError as error:
    raise OcrError(f"--scheduler needs Dask: {install_extra('dask')}") from error

if TYPE_CHECKING:
    from ocr_tf.images.pdf_text import PdfText

T = TypeVar("T")

# One page is on its way while another is read.
_JOBS_FOR_EACH_THREAD = 2
# Each job keeps up to three files open, and a process may usually open 1,024.
_MAX_DEFAULT_JOBS = 256
_MAX_WHOLE_FILE_BYTES = 32 * 2**20
_RUNS_AT_ONCE = 4
_loading = threading.Lock()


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

    def installed_version() -> str:
        # A local function travels whole. It asks the package, whose distributions have several names.
        return str(__import__("ocr_tf").__version__)

    workers = client.run(installed_version, on_error="return")
    found = {f"worker {worker}": answer for worker, answer in workers.items()}
    try:
        found[f"scheduler {address}"] = client.run_on_scheduler(installed_version)
    except ImportError as error:
        found[f"scheduler {address}"] = error
    for machine, answer in found.items():
        # A worker that has just died answers with an OSError, and will get no pages.
        if answer != __version__ and not isinstance(answer, OSError):
            installed = answer if isinstance(answer, str) else "none"
            raise OcrError(f"{machine}: needs ocr-tf {__version__}, but has {installed}")


@dataclass(frozen=True)
class WholeFile:
    """A file of one page, as it is: smaller than its pixels, and no work for the client."""

    name: str
    content: bytes
    dpi: float | None
    pdf_text: PdfTextUse | None = None
    password: str | None = None

    def unpack(self) -> PageImage:
        with PageFile(
            self.content, dpi=self.dpi, name=self.name, pdf_text=self.pdf_text, password=self.password
        ) as file:
            return file.load(1)


@dataclass(frozen=True)
class Pixels:
    """A decoded page, compressed because an A4 sheet at 300 dpi takes 26 MB."""

    name: str
    number: int
    dpi: float | None
    shape: tuple[int, ...]
    compressed: bytes
    text: "PdfText | None"

    @classmethod
    def pack(cls, image: PageImage) -> Self:
        compressed = zlib.compress(np.ascontiguousarray(image.pixels).data, zlib.Z_BEST_SPEED)
        return cls(image.source, image.number, image.dpi, image.pixels.shape, compressed, image.text)

    def unpack(self) -> PageImage:
        pixels = np.frombuffer(zlib.decompress(self.compressed), np.uint8).reshape(self.shape)
        return PageImage(pixels, self.name, self.number, self.dpi, self.text)


PackedPage = WholeFile | Pixels
"""It travels with its lexicon, so that a worker needs none of the client's files."""


class ClusterReader:
    def __init__(
        self, client: Client, options: ReadOptions, jobs: int | None, local: LocalWorkers, decoders: int
    ) -> None:
        """`decoders` is how many files the `local` workers may open or decode at once."""
        if options.model is not None and not (is_shipped(options.model) or is_auto(options.model)):
            # Workers run in other folders.
            options = replace(options, model=str(Path(options.model).absolute()))
        self._local = local
        self._client, self._options = client, options
        self._address, self._run = client.scheduler.address, uuid.uuid4().hex
        self._decoding = threading.Semaphore(decoders)
        self._lock = threading.Lock()
        self._pending: set[Future] = set()
        self._cancelled = False

        try:
            self._call(_load_on_worker)
        except KilledWorker:
            raise OcrError(
                f"{options.model or AUTO}: each worker that loaded it died; see their logs"
            ) from None
        threads = max(1, sum(client.nthreads().values()))
        self.jobs = jobs or min(threads * _JOBS_FOR_EACH_THREAD, _MAX_DEFAULT_JOBS)

    def tasks_of(self, item: Input) -> list[Task]:
        with self._decoding:
            return self._local.tasks_of(item)

    def read(self, task: Task, options: ReadOptions) -> Page:
        try:
            return self._call(_read_on_worker, self._pack(task), pack_lexicon(options.lexicon))
        except KilledWorker:
            cause = "each worker that read it died, perhaps for lack of memory"
            raise InputError(f"{task.place}: {cause}") from None

    def call_here(self, task: Task, function: Callable[..., T], *arguments: object) -> T:
        """For work on the page's pixels in one of this machine's workers."""
        with self._decoding:
            return self._local.pool.call(task.place, function, task, self._options, *arguments)

    def cancel(self) -> None:
        """Wake every waiting `read`. On a cluster that has lost its workers, it would wait for good."""
        self._local.close()
        with self._lock, suppress(ClosedClientError):
            self._cancelled = True
            if self._pending:
                self._client.cancel(list(self._pending))

    def _pack(self, task: Task) -> PackedPage:
        name, path = task.input.name, task.input.path
        with task.unchanged():
            if task.page_count == 1 and path.stat().st_size <= _MAX_WHOLE_FILE_BYTES:
                options = self._options
                return WholeFile(name, path.read_bytes(), options.dpi, options.pdf_text, options.password)
        return self.call_here(task, _pixels)

    def _call(self, function: Callable[..., T], *arguments: object) -> T:
        try:
            with self._lock:
                if self._cancelled:
                    raise CancelledError
                future = self._client.submit(function, self._run, self._options, *arguments, pure=False)
                self._pending.add(future)
            try:
                return future.result()
            finally:
                with self._lock:
                    self._pending.remove(future)
                # Or an error's traceback would keep the page on the cluster.
                future.release()
        except (CancelledError, ClosedClientError):
            raise OcrError(f"{self._address}: the connection to the scheduler was lost") from None


def _pixels(task: Task, options: ReadOptions) -> Pixels:
    return Pixels.pack(load_page(task, options))


def _load_on_worker(run: str, options: ReadOptions) -> None:
    _reader(run, options)


def _read_on_worker(run: str, options: ReadOptions, page: PackedPage, lexicon: bytes) -> Page:
    return _reader(run, options).read_with(page.unpack(), with_lexicon(options, lexicon))


def _reader(run: str, options: ReadOptions) -> Reader:
    try:
        with _loading:
            return _load_once(run, options)
    except ModelError as error:
        raise ModelError(f"worker {get_worker().address}: {error}") from None


@lru_cache(maxsize=_RUNS_AT_ONCE)
def _load_once(run: str, options: ReadOptions) -> Reader:
    """Once for each `run`, since a worker may outlive the weights in a model folder."""
    return open_reader(options, threads=1)
