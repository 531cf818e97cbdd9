"""Plain Python functions as objectives and constraints."""

import contextlib
import functools
import math
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.core import checks, conversion, trees
from jevo.core.problem.calls import excess
from jevo.core.problem.external import Call, External, callback
from jevo.core.problem.objectives import value_shape
from jevo.core.types import (
    DType,
    Floats,
    HostArray,
    Maximize,
    PyTree,
    Solutions,
    Unchecked,
    UserFunction,
)
from jevo.external.calls import Answers, Request, Value, answer, constraint_vector, real_numbers
from jevo.external.lanes import Points, for_all_runs
from jevo.external.memo import Memo
from jevo.external.pool import Workers, checked_workers, pool_for

_FIRST_ANSWERS = 2


class FirstAnswer(NamedTuple):
    """One call of a function. `value` is None if it did not return."""

    genes: HostArray
    key: HostArray | None
    value: Value


class _Terms(NamedTuple):
    """The fields of a `Call` that hold no array."""

    role: str
    dtype: DType
    int64_leaves: tuple[int, ...]
    objectives: int
    maximize: Maximize
    tolerance: float | None


def host(
    fn: UserFunction, *, vectorized: bool = False, workers: Workers = 1, cache: bool = False
) -> "Host":
    """Make any Python function usable as a problem's objective, constraints or equalities.

    It is given NumPy arrays, and exactly the points that a run counts. If it raises, the run ends
    and the exception arrives as itself, with the attributes `solution` and `result`.

    Args:
        fn: Takes a solution `(dim,)`, then the problem's data if there is any, then on a
            noisy problem a key `uint32[2]`, which can seed `numpy.random.default_rng`.
        vectorized: Whether it takes a batch `(n, dim)`, and keys `(n, 2)`, and returns `(n,)`;
            several objectives or constraints are `(n, m)`. n differs from call to call.
        workers: How many processes share each batch; -1 for one on each core. With 1 the function
            runs in this process. Or workers of your own: any `concurrent.futures.Executor`, or a
            function like `map`.
        cache: Whether to remember values for the length of a job, so that a point that comes again
            is counted but costs no call. It is for functions without noise.
    """
    return Host(fn, vectorized, workers, cache)


class Host(External):
    """A function that runs as plain Python. `host` makes one."""

    def __init__(
        self, function: UserFunction, vectorized: bool, workers: Workers, cache: bool
    ) -> None:
        if not callable(function):
            raise TypeError(f"fn={function!r:.80} must be a function of a solution")
        self.function: UserFunction = function.function if isinstance(function, Host) else function
        self.vectorized = checks.flag("vectorized", vectorized)
        self.workers = checked_workers(workers)
        self.cache = checks.flag("cache", cache)
        self.__name__ = type(self.function).__name__
        functools.update_wrapper(self, self.function, updated=())
        self._pool = pool_for(self.function, self.vectorized, self.workers)
        self.capacity = self.workers if isinstance(self.workers, int) else math.inf
        self._memo: Memo | None = None
        self._failure: BaseException | None = None
        self._rounding = conversion.ValueRounding()
        self.first_answers: dict[str, list[FirstAnswer]] = {}
        """By role, the first calls of the latest job, by which a checkpoint knows the function."""
        self._sessions = 0
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"host({self.__name__}, vectorized={self.vectorized}, workers={self.workers})"

    def __reduce__(self) -> tuple[object, ...]:
        return Host, (self.function, self.vectorized, self.workers, self.cache)

    def __call__(self, *arguments: Unchecked) -> Unchecked:
        if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
            raise TypeError(
                f"{self!r} was called from compiled code; put jevo.host around the whole "
                "objective, constraints or equalities, and write metrics with jax.numpy"
            )
        return self.function(*arguments)

    def answer(self, request: Request) -> Answers:
        """Call the function on a batch of NumPy solutions, here or in the workers."""
        return self._ask(request) if self._memo is None else self._memo.answer(request, self._ask)

    def _ask(self, request: Request) -> Answers:
        if self._pool is None:
            return answer(self.function, self.vectorized, request, self._has_failed)
        return self._pool.answer(request, self._has_failed)

    def batch(self, call: Call) -> tuple[Array, Array]:
        # The compiled program keeps this, so it may not hold the tracers of `call`.
        terms = _Terms(*(getattr(call, name) for name in _Terms._fields))
        on_host = functools.partial(for_all_runs, functools.partial(self._answer_points, terms))

        def ask() -> PyTree:
            words = None if call.keys is None else jax.random.key_data(call.keys)
            arguments = (Points(call.genes, call.decode(call.genes), call.active, words), call.data)
            return callback(on_host, jax.eval_shape(skip), *arguments, lanes=True)

        def skip() -> tuple[Array, Array]:
            return jnp.full(call.shape, np.nan, call.dtype), jnp.zeros_like(call.active)

        answered: tuple[Array, Array] = jax.lax.cond(call.active.any(), ask, skip)
        return answered

    @contextlib.contextmanager
    def session(self, target: float | None = None) -> Iterator[None]:
        with self._lock:
            if not self._sessions:
                self._rounding, self.first_answers = conversion.ValueRounding(target), {}
                self._memo = Memo() if self.cache else None
            self._sessions += 1
        try:
            yield
        finally:
            with self._lock:
                self._sessions -= 1
                if not self._sessions:
                    self._failure, self._rounding = None, conversion.ValueRounding()
                    self._memo = None
                    if self._pool is not None:
                        self._pool.close()

    def failure(self) -> BaseException | None:
        return self._failure

    def cancel(self) -> None:
        if self._sessions:
            self._fail(CancelledError(f"{self!r} was cancelled"))

    def _fail(self, error: BaseException | None) -> None:
        if error is not None and not self._sessions:
            # In a loop of the user's own, nobody would look for a kept error.
            raise error
        with self._lock:
            if self._failure is None and self._sessions:
                self._failure = error

    def _has_failed(self) -> bool:
        return self._failure is not None

    def _answer_points(
        self, call: _Terms, points: Points, data: PyTree, is_first: bool
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the values or violations of points `(n, ...)`, and which were evaluated."""
        mask, role, dtype = points.active, call.role, call.dtype
        blank = np.full(value_shape(call.objectives), np.nan)
        values, called = np.full((len(mask), *blank.shape), np.nan, dtype), np.zeros_like(mask)
        if self._has_failed() or not mask.any():
            return values, called
        genes, solutions, _, words = trees.take(points, mask)
        answers = self.answer(
            request_for(role, solutions, data, call.int64_leaves, words, dtype, call.objectives)
        )
        if is_first:
            self._note_first_answers(role, genes, words, answers)
        self._fail(answers.error)
        called[mask] = answers.called
        if role == "objective":
            values[mask] = self._rounded(np.array(answers.filled(blank)), call.maximize, dtype)
        else:
            totals = [excess([vector], call.tolerance, np) for vector in answers.filled(np.nan)]
            values[mask] = conversion.round_violations(np.array(totals), dtype)
        return values, called

    def _rounded(self, values: Floats, maximize: Maximize, dtype: DType) -> Floats:
        try:
            return self._rounding(values, maximize, dtype)
        except UserWarning as error:
            # The user has made warnings errors. This one then ends the job as any other does.
            self._fail(error)
            return self._rounding(values, maximize, dtype)

    def _note_first_answers(
        self, role: str, genes: HostArray, words: HostArray | None, answers: Answers
    ) -> None:
        noted = self.first_answers.setdefault(role, [])
        for index, value in enumerate(answers.values[: _FIRST_ANSWERS - len(noted)]):
            key = None if words is None else words[index].copy()
            noted.append(FirstAnswer(genes[index].copy(), key, value))


def request_for(
    role: str,
    solutions: Solutions,
    data: PyTree,
    int64_leaves: tuple[int, ...],
    words: HostArray | None,
    dtype: DType,
    objectives: int,
) -> Request:
    """Return the request to a problem's function, with its integers as wide as they were given."""
    leaves, structure = jax.tree.flatten(data)
    for index in int64_leaves:
        leaves[index] = leaves[index].astype(f"{leaves[index].dtype.kind}8", copy=False)
    extras = () if data is None else (jax.tree.unflatten(structure, leaves),)
    several = functools.partial(real_numbers, count=objectives) if objectives > 1 else None
    convert = several if role == "objective" else constraint_vector
    return Request(solutions, extras, words, dtype, convert)
