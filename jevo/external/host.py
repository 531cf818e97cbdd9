"""Plain Python functions as objectives and constraints."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import checks, trees
from jevo.core.problem.external import External, callback
from jevo.external.calls import Answers, Request, answer
from jevo.external.pool import Pool, worker_count


def host(fn: Callable[..., Any], *, vectorized: bool = False, workers: int = 1) -> "Host":
    """Make any Python function usable as a problem's objective, constraints or equalities.

    It is given NumPy arrays, and exactly the points that a run counts. If it raises, the run ends
    and the exception arrives as itself, with the attributes `solution` and `result`.

    Args:
        fn: Takes a solution `(dim,)`, then the problem's data if there is any, then on a
            noisy problem a key `uint32[2]`, which can seed `numpy.random.default_rng`.
        vectorized: Whether it takes a batch `(n, dim)`, and keys `(n, 2)`, and returns `(n,)`;
            constraints may return `(n, m)`. n differs from call to call.
        workers: How many processes share each batch; -1 for one on each core. With 1 the function
            runs in this process.
    """
    return Host(fn, vectorized, workers)


class Host(External):
    """A function that runs as plain Python. `host` makes one."""

    def __init__(self, function: Callable[..., Any], vectorized: bool, workers: int) -> None:
        if not callable(function):
            raise TypeError(f"fn={function!r:.80} must be a function of a solution")
        self.function: Callable[..., Any] = (
            function.function if isinstance(function, Host) else function
        )
        self.vectorized = checks.flag("vectorized", vectorized)
        self.workers = worker_count(workers)
        self.__name__ = type(self.function).__name__
        functools.update_wrapper(self, self.function, updated=())
        self._pool = Pool(self.function, self.workers) if self.workers > 1 else None
        self._failure: BaseException | None = None
        self._sessions = 0
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"host({self.__name__}, vectorized={self.vectorized}, workers={self.workers})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Host, (self.function, self.vectorized, self.workers)

    def __call__(self, *arguments: Any) -> Any:
        if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
            raise TypeError(
                f"{self!r} was called from compiled code; put jevo.host around the whole "
                "objective, constraints or equalities, and write metrics with jax.numpy"
            )
        return self.function(*arguments)

    def answer(self, request: Request) -> Answers:
        """Call the function on a batch of NumPy solutions, here or in the workers."""
        if self._pool is None:
            return answer(self.function, self.vectorized, request, self._has_failed)
        return self._pool.answer(self.vectorized, request, self._has_failed)

    def batch(
        self,
        solutions: Array,
        active: Array,
        *,
        decode: Callable[[Any], Any],
        data: Any,
        keys: Array | None,
        dtype: DTypeLike,
        reduce: Callable[[Any], Any] | None,
    ) -> tuple[Array, Array]:
        def on_host(decoded: Any, mask: Any, data: Any, words: Any) -> tuple[Any, Any]:
            values, called = np.full(len(mask), np.nan), np.zeros(len(mask), bool)
            if self._failure is None and mask.any():
                chosen, own_words = trees.take((decoded, words), mask)
                extras = () if data is None else (data,)
                request = Request(chosen, extras, own_words, np.dtype(dtype), reduce)
                values[mask], called[mask] = self._numbers(request)
            with np.errstate(over="ignore"):
                return values.astype(dtype), called

        def ask() -> Any:
            words = None if keys is None else jax.random.key_data(keys)
            return callback(on_host, jax.eval_shape(skip), decode(solutions), active, data, words)

        def skip() -> tuple[Array, Array]:
            return jnp.full(active.shape, np.nan, dtype), jnp.zeros_like(active)

        answered: tuple[Array, Array] = jax.lax.cond(active.any(), ask, skip)
        return answered

    @contextlib.contextmanager
    def session(self) -> Iterator[None]:
        with self._lock:
            self._sessions += 1
        try:
            yield
        finally:
            with self._lock:
                self._sessions -= 1
                if not self._sessions:
                    self._failure = None
                    if self._pool is not None:
                        self._pool.close()

    def failure(self) -> BaseException | None:
        return self._failure

    def cancel(self) -> None:
        self._fail(CancelledError(f"{self!r} was cancelled"))

    def _fail(self, error: BaseException | None) -> None:
        with self._lock:
            if self._failure is None and self._sessions:
                self._failure = error

    def _has_failed(self) -> bool:
        return self._failure is not None

    def _numbers(self, request: Request) -> tuple[list[Any], NDArray[np.bool_]]:
        answers = self.answer(request)
        if answers.error is not None and not self._sessions:
            # In a loop of the user's own, nobody would look for a kept error.
            raise answers.error
        self._fail(answers.error)
        return answers.filled(np.nan), answers.called
