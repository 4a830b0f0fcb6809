"""Workers that any thread may call. One that dies, or goes over a page's limits, is replaced."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from ocr_tf.errors import InputError, OcrError
from ocr_tf.workers.limits import PageLimits
from ocr_tf.workers.messages import Raised, Returned, pack_call
from ocr_tf.workers.process import Died, Worker

Result = TypeVar("Result")

# A worker may be killed through no fault of its page, as when another takes all memory.
_ATTEMPTS = 2
_LOADING = "loading the model"


class ProcessPool:
    """It has a worker for each thread that calls at once, so callers bound its size."""

    def __init__(self, limits: PageLimits) -> None:
        self._limits = limits
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._preparation: bytes | None = None
        self._is_closed = False

    def start(self, count: int) -> None:
        """Makes them so many. It is quickest before this process has other threads."""
        while len(self._idle) < count:
            self._idle.append(Worker())

    def prepare(self, function: Callable[..., None], *arguments: Any) -> None:
        """Calls it in all workers side by side, and later in each new one. No limit applies to it."""
        self._preparation = pack_call(function, arguments)
        for worker in self._idle:
            worker.send(self._preparation)
        for worker in list(self._idle):
            try:
                _value(worker.result(_LOADING, None))
            except Died:
                self._idle.remove(worker)
                worker.stop()

    def call(
        self,
        place: str,
        function: Callable[..., Result],
        *arguments: Any,
        abandoned: threading.Event | None = None,
    ) -> Result:
        """`place` is named if the worker is lost before it has begun a page.

        Setting `abandoned` kills the worker, and the call raises `Abandoned`.
        """
        call = pack_call(function, arguments)
        for _ in range(_ATTEMPTS):
            worker, is_new = self._take()
            try:
                if is_new and self._preparation:
                    worker.send(self._preparation)
                    _value(worker.result(f"{place}: {_LOADING}", None))
                worker.send(call)
                answer = worker.result(place, self._limits, abandoned)
            except Died as death:
                loss = f"{death}: the worker {self._drop(worker)}"
            except BaseException:
                self._drop(worker)
                raise
            else:
                self._give_back(worker)
                return _value(answer)
        raise InputError(loss)

    def close(self) -> None:
        """Ends the calls under way too."""
        with self._lock:
            self._is_closed, idle, self._idle = True, self._idle, []
            for worker in (*self._busy, *idle):
                worker.kill()
        for worker in idle:
            worker.stop()

    def _take(self) -> tuple[Worker, bool]:
        """A worker, and whether it is new."""
        with self._lock:
            if self._is_closed:
                raise OcrError("the workers were stopped")
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().stop()
            worker, is_new = (self._idle.pop(), False) if self._idle else (Worker(), True)
            self._busy.add(worker)
        return worker, is_new

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
            if self._is_closed:
                worker.stop()
            else:
                self._idle.append(worker)

    def _drop(self, worker: Worker) -> str:
        with self._lock:
            self._busy.remove(worker)
        return worker.stop()


def _value(answer: Returned | Raised) -> Any:
    if isinstance(answer, Raised):
        raise answer.error
    return answer.value
