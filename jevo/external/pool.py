"""Workers that share the batches of a plain Python function: jevo's own, or the user's."""

import abc
import contextlib
import itertools
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import TypeAlias, cast

import loky
import numpy as np
import psutil

from jevo import machine
from jevo.core import checks
from jevo.core.types import Unchecked, UserFunction
from jevo.external.calls import Answers, Request, Value, blame
from jevo.external.shipping import Parcel, Task

Map: TypeAlias = Callable[..., Iterable[Unchecked]]
Workers: TypeAlias = int | Executor | Map

_PARTS_PER_WORKER = 4
"""More parts even out calls of unequal length; fewer cost less to send."""
_VECTORIZED_PARTS = 8
"""For workers of the user's, whose number is not known."""
_POLL_SECONDS = 0.1
_WORKER_BYTES = 2**26
"""Less than any process takes that has imported jevo."""


def checked_workers(workers: Unchecked) -> Workers:
    """Check `workers`. -1 becomes the number of cores, and a Dask client its executor."""
    if hasattr(workers, "get_executor"):
        workers = workers.get_executor(pure=False)
    if isinstance(workers, Executor):
        return workers
    if callable(mapper := getattr(workers, "map", workers)):
        return cast(Map, mapper)
    if isinstance(workers, int) and workers == -1:
        return machine.cores()
    why = "(or -1 for one on each core, an Executor, or a function like `map`)"
    count = checks.integer("workers", workers, why=why)
    machine.require_memory((count - 1) * _WORKER_BYTES, f"workers={count}", "start fewer")
    return count


def pool_for(function: UserFunction, vectorized: bool, workers: Workers) -> "Pool | None":
    """Return the pool for checked `workers`; None if the function is to run in this process."""
    if isinstance(workers, int):
        return None if workers == 1 else _Processes(function, vectorized, workers)
    if isinstance(workers, Executor):
        return _Executor(function, vectorized, workers)
    return _Mapper(function, vectorized, workers)


class Pool(abc.ABC):
    """Deals the parts of requests to workers."""

    def __init__(self, function: UserFunction, vectorized: bool) -> None:
        self._function, self._vectorized = function, vectorized
        self._task = Task(function, vectorized)

    @abc.abstractmethod
    def answer(self, request: Request, cancelled: Callable[[], bool]) -> Answers:
        """Evaluate a request. After an error, only the parts that have begun are finished."""

    def close(self) -> None:
        """End a job. The next one sends the function as it is by then."""
        self._task = Task(self._function, self._vectorized)

    def _parts(self, count: int, most: int | None = None) -> list[slice]:
        pieces = min(count, most or (_VECTORIZED_PARTS if self._vectorized else count))
        edges = [count * piece // pieces for piece in range(pieces + 1)]
        return list(itertools.starmap(slice, itertools.pairwise(edges)))


class _Executor(Pool):
    def __init__(self, function: UserFunction, vectorized: bool, executor: Executor | None) -> None:
        super().__init__(function, vectorized)
        self._executor = executor

    def answer(self, request: Request, cancelled: Callable[[], bool]) -> Answers:
        return self._deal(request, self._parts(len(request)), len(request), cancelled)

    def _submit(self, request: Request) -> Future[Parcel[Answers]]:
        assert self._executor is not None
        return self._executor.submit(self._task, Parcel(request))

    def _deal(
        self, request: Request, waiting: list[slice], at_once: int, cancelled: Callable[[], bool]
    ) -> Answers:
        sent: dict[Future[Parcel[Answers]], slice] = {}
        parts: list[tuple[slice, Answers]] = []
        error: BaseException | None = None
        try:
            while (sent or (waiting and error is None)) and not cancelled():
                while waiting and error is None and len(sent) < at_once:
                    rows = waiting.pop(0)
                    sent[self._submit(request.part(rows))] = rows
                for future in wait(sent, _POLL_SECONDS, FIRST_COMPLETED).done:
                    rows = sent.pop(future)
                    parts.append((rows, _collect(future, request.part(rows))))
                    error = error or parts[-1][1].error
                if error is not None:
                    sent = {
                        future: rows for future, rows in sent.items() if not self._recall(future)
                    }
        except BaseException as interruption:
            error = error or interruption
        for future in sent:
            self._recall(future)
        return _joined(len(request), parts, error)

    def _recall(self, future: Future[Parcel[Answers]]) -> bool:
        """Take back a part that has not begun, and say whether that worked."""
        return future.cancel()


class _Processes(_Executor):
    """loky starts them afresh at the first request, since JAX does not survive a fork."""

    def __init__(self, function: UserFunction, vectorized: bool, count: int) -> None:
        super().__init__(function, vectorized, None)
        self._count = count
        self._processes: loky.ProcessPoolExecutor | None = None

    def answer(self, request: Request, cancelled: Callable[[], bool]) -> Answers:
        most = self._count * (1 if self._vectorized else _PARTS_PER_WORKER)
        return self._deal(request, self._parts(len(request), most), self._count, cancelled)

    def close(self) -> None:
        super().close()
        if self._processes is not None:
            self._processes.shutdown(kill_workers=True)
            self._processes = None

    def _submit(self, request: Request) -> Future[Parcel[Answers]]:
        if self._processes is None:
            # Pickled here, so that an error is not raised on one of loky's threads.
            _ = self._task.packed
            self._processes = loky.ProcessPoolExecutor(
                self._count, initializer=_receive, initargs=(self._task, os.getpid())
            )
        future: Future[Parcel[Answers]] = self._processes.submit(_serve, Parcel(request))
        return future

    def _recall(self, future: Future[Parcel[Answers]]) -> bool:
        # loky cannot kill its workers once a future is cancelled.
        return False


class _Mapper(Pool):
    def __init__(self, function: UserFunction, vectorized: bool, mapper: Map) -> None:
        super().__init__(function, vectorized)
        self._map = mapper

    def answer(self, request: Request, cancelled: Callable[[], bool]) -> Answers:
        slices = self._parts(len(request))
        try:
            returned = self._map(self._task, [Parcel(request.part(rows)) for rows in slices])
            # Some maps, such as Dask's, return futures.
            parcels = [each.result() if hasattr(each, "result") else each for each in returned]
            if len(parcels) != len(slices) or not all(isinstance(p, Parcel) for p in parcels):
                raise TypeError(
                    f"workers={self._map!r:.60} must return what its first argument gives for each "
                    "item of its second, in order, as `map` does"
                )
        except BaseException as error:
            return _joined(len(request), [], error)
        parts = [(rows, parcel.content) for rows, parcel in zip(slices, parcels, strict=True)]
        errors = (part.error for _, part in parts if part.error is not None)
        return _joined(len(request), parts, next(errors, None))


def _joined(count: int, parts: list[tuple[slice, Answers]], error: BaseException | None) -> Answers:
    values: list[Value] = [None] * count
    called = np.zeros(count, bool)
    for rows, part in parts:
        values[rows], called[rows] = part.values, part.called
    return Answers(values, called, error)


def _collect(future: Future[Parcel[Answers]], request: Request) -> Answers:
    if (crash := future.exception()) is None:
        return future.result().content
    blame(crash, request.solutions)
    return Answers([None] * len(request), np.ones(len(request), bool), crash)


_task: Task
"""In one of jevo's own workers, what it serves."""


def _receive(task: Task, parent: int) -> None:
    global _task
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _task = task


def _serve(request: Parcel[Request]) -> Parcel[Answers]:
    return _task(request)


def _end_with(parent: int) -> None:
    """Wait until the job's process has ended, however it did, and end this one and its children."""
    with contextlib.suppress(psutil.NoSuchProcess):
        job = psutil.Process(parent)
        while job.is_running() and job.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)
