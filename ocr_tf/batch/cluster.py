"""Reading pages on a Dask cluster. Dask itself repeats a task whose worker dies."""

import threading
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError

from ocr_tf.batch.ordering import LoadPage, Task
from ocr_tf.batch.parcels import Parcel, Pixels, WholeFile, pack_lexicon
from ocr_tf.batch.settings import Settings
from ocr_tf.batch.worker import check_settings, read_parcel
from ocr_tf.errors import InputError, OcrError
from ocr_tf.images.sources import printable
from ocr_tf.models.folder import shipped_models
from ocr_tf.results import Page

if TYPE_CHECKING:
    from crnn.lexicon import Lexicon

T = TypeVar("T")

# One page is on its way while another is read.
_JOBS_FOR_EACH_THREAD = 2
# Each job keeps up to three files open, and a process may usually open 1,024.
_MAX_DEFAULT_JOBS = 256
_MAX_WHOLE_FILE_BYTES = 32 * 2**20


class ClusterReader:
    def __init__(self, client: Client, settings: Settings, jobs: int | None, decoders: int) -> None:
        """`decoders` is how many pages this machine may decode at once."""
        if settings.model not in shipped_models():  # Workers run in other folders.
            settings = replace(settings, model=str(Path(settings.model).absolute()))
        self._client, self._settings = client, settings
        self._address, self._run = client.scheduler.address, uuid.uuid4().hex
        self._decoding = threading.Semaphore(decoders)
        self._lock = threading.Lock()
        self._pending: set[Future] = set()
        self._cancelled = False

        try:
            self._call(check_settings)
        except KilledWorker:
            raise OcrError(f"{settings.model}: each worker that loaded it died; see their logs") from None
        threads = max(1, sum(client.nthreads().values()))
        self.jobs = jobs or min(threads * _JOBS_FOR_EACH_THREAD, _MAX_DEFAULT_JOBS)

    def read(self, task: Task, load: LoadPage, lexicon: "Lexicon | None") -> Page:
        try:
            return self._call(read_parcel, self._pack(task, load), pack_lexicon(lexicon))
        except KilledWorker:
            place = f"{printable(task.input.name)}, page {task.number}"
            raise InputError(f"{place}: each worker that read it died, perhaps for lack of memory") from None

    def cancel(self) -> None:
        """Wake every waiting `read`. On a cluster that has lost its workers, it would wait for good."""
        with self._lock, suppress(ClosedClientError):
            self._cancelled = True
            if self._pending:
                self._client.cancel(list(self._pending))

    def _pack(self, task: Task, load: LoadPage) -> Parcel:
        path = task.input.path
        if task.page_count == 1 and path.stat().st_size <= _MAX_WHOLE_FILE_BYTES:
            return WholeFile(task.input.name, path.read_bytes(), self._settings.dpi)
        with self._decoding:
            return Pixels.pack(load())

    def _call(self, function: Callable[..., T], *arguments: object) -> T:
        try:
            with self._lock:
                if self._cancelled:
                    raise CancelledError
                future = self._client.submit(function, self._run, self._settings, *arguments, pure=False)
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
