"""Worker processes that share the batches of a plain Python function.

loky starts them afresh, since JAX does not survive a fork, and sends lambdas and the functions of
scripts and notebooks by value.
"""

import contextlib
import dataclasses
import itertools
import os
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import cast

import cloudpickle
import loky
import numpy as np
import psutil

from jevo import machine
from jevo.core import checks
from jevo.core.types import (
    Unchecked,
    UserFunction,
)
from jevo.external.calls import Answers, Request, Value, answer, blame

_PARTS_PER_WORKER = 4
"""More parts even out calls of unequal length; fewer cost less to send."""
_POLL_SECONDS = 0.1
_WORKER_BYTES = 2**26
"""Less than any process takes that has imported jevo."""

_function: UserFunction
"""In a worker, the function that it serves."""


def worker_count(workers: Unchecked) -> int:
    """Check `workers`, and turn -1 into the number of cores."""
    if isinstance(workers, int) and workers == -1:
        return machine.cores()
    count = checks.integer("workers", workers, why="(or -1 for one on each core)")
    machine.require_memory((count - 1) * _WORKER_BYTES, f"workers={count}", "start fewer")
    return count


class Pool:
    """Processes that start at the first request, each with its own copy of the function."""

    def __init__(self, function: UserFunction, workers: int) -> None:
        self._function, self._workers = function, workers
        self._executor: loky.ProcessPoolExecutor | None = None

    def answer(self, vectorized: bool, request: Request, cancelled: Callable[[], bool]) -> Answers:
        """Deal a request to the workers. After an error, only the parts in hand are finished."""
        count = len(request)
        pieces = min(count, self._workers * (1 if vectorized else _PARTS_PER_WORKER))
        edges = [count * piece // pieces for piece in range(pieces + 1)]
        waiting = list(itertools.starmap(slice, itertools.pairwise(edges)))
        in_hand: dict[Future[Answers], slice] = {}
        values: list[Value] = [None] * count
        called, error = np.zeros(count, bool), None
        try:
            while (in_hand or (waiting and error is None)) and not cancelled():
                while waiting and error is None and len(in_hand) < self._workers:
                    rows = waiting.pop(0)
                    in_hand[self._started().submit(_serve, vectorized, request.part(rows))] = rows
                for future in wait(in_hand, _POLL_SECONDS, FIRST_COMPLETED).done:
                    rows = in_hand.pop(future)
                    part = _collect(future, request.part(rows))
                    values[rows], called[rows] = part.values, part.called
                    error = part.error if error is None else error
        except BaseException as interruption:
            error = interruption if error is None else error
        return Answers(values, called, error)

    def close(self) -> None:
        """End the processes. A later request starts new ones."""
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

    def _started(self) -> loky.ProcessPoolExecutor:
        if self._executor is None:
            try:
                packed = cloudpickle.dumps(self._function)
            except Exception as error:
                raise TypeError(
                    f"workers={self._workers} needs a function that can be copied to other "
                    f"processes ({error}); make that object inside the function, or use workers=1"
                ) from error
            self._executor = loky.ProcessPoolExecutor(
                self._workers, initializer=_receive, initargs=(packed, os.getpid())
            )
        return self._executor


def _collect(future: Future[Answers], request: Request) -> Answers:
    if (crash := future.exception()) is None:
        return future.result()
    blame(crash, request.solutions)
    return Answers([None] * len(request), np.ones(len(request), bool), crash)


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


def _receive(packed: bytes, parent: int) -> None:
    global _function
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _function = cloudpickle.loads(packed)


def _serve(vectorized: bool, request: Request) -> Answers:
    answers = answer(_function, vectorized, request)
    if (error := answers.error) is None:
        return answers
    frames = "".join(traceback.format_tb(error.__traceback__))
    error.add_note(f"In a worker process:\n{frames.rstrip()}")
    return dataclasses.replace(answers, error=_portable(error))


def _portable(error: BaseException) -> BaseException:
    """Return what arrives in the parent process as `error`."""
    for candidate in (error, _Parts(error)):
        with contextlib.suppress(Exception):
            if str(cloudpickle.loads(cloudpickle.dumps(candidate))) == str(error):
                return cast(BaseException, candidate)
    substitute = RuntimeError(f"{type(error).__name__}: {error}")
    vars(substitute).update(solution=vars(error)["solution"], __notes__=error.__notes__)
    return substitute


@dataclasses.dataclass(frozen=True)
class _Parts:
    """Carries an exception whose constructor does not take its own `args`."""

    error: BaseException

    def __reduce__(self) -> tuple[object, ...]:
        return _assemble, (type(self.error), self.error.args, vars(self.error))


def _assemble(
    kind: type[BaseException], args: tuple[object, ...], attributes: dict[str, object]
) -> BaseException:
    error = kind.__new__(kind)
    vars(error).update(attributes)
    error.args = args
    return error
