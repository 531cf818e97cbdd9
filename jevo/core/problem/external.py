"""The hook for objectives and constraints that run outside the compiled program."""

import abc
import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike


class External(abc.ABC):
    """A function that takes whole batches, because it must see the active points only."""

    @abc.abstractmethod
    def __call__(self, *arguments: Any) -> Any:
        """Evaluate one solution directly."""

    @abc.abstractmethod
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
        """Return the values of `solutions` `(n, dim)`, and which were evaluated; both `(n,)`.

        `decode` turns genes into the function's argument. `data` follows it unless it is None,
        and then one of `keys`. For constraints, `reduce` turns what the function returns for one
        solution into one number, on the host. Leaving out an active point ends the run.
        """

    def session(self) -> contextlib.AbstractContextManager[None]:
        """Return a context that lasts as long as a job, to hold worker processes and errors."""
        return contextlib.nullcontext()

    def failure(self) -> BaseException | None:
        """Return the exception that the function raised during the job, if it did."""
        return None

    def cancel(self) -> None:  # noqa: B027
        """Leave out all further points of the job, and fail. Any thread may call it."""


@contextlib.contextmanager
def sessions(functions: Iterable[External]) -> Iterator[None]:
    """Hold a session of each function."""
    with contextlib.ExitStack() as stack:
        for function in functions:
            stack.enter_context(function.session())
        yield


def first_failure(functions: Iterable[External]) -> BaseException | None:
    """Return an exception that one of the functions raised, if any did."""
    failures = (function.failure() for function in functions)
    return next((failure for failure in failures if failure is not None), None)


def callback(function: Callable[..., Any], returns: Any, *arguments: Any) -> Any:
    """Call a NumPy function from compiled code. `returns` is a pytree of the shapes it gives.

    Under `vmap` it is called once for each lane. 64-bit arrays cross as pairs of words, because
    the thread that runs a callback is outside the run's precision, and JAX would narrow them.
    """
    structure: Any
    returned: Any
    leaves, structure = jax.tree.flatten(jax.tree.map(jnp.asarray, arguments))
    dtypes = [leaf.dtype for leaf in leaves]
    shapes, returned = jax.tree.flatten(returns)

    def on_host(*packed: Any) -> list[Any]:
        arrays = [
            np.array(words, order="C").view(dtype)[..., 0] if _is_wide(dtype) else np.array(words)
            for words, dtype in zip(packed, dtypes, strict=True)
        ]
        answers = returned.flatten_up_to(function(*structure.unflatten(arrays)))
        exact = [np.array(a, s.dtype, order="C") for a, s in zip(answers, shapes, strict=True)]
        return [a[..., None].view(np.uint32) if _is_wide(a.dtype) else a for a in exact]

    answers = jax.pure_callback(
        on_host,
        [
            jax.ShapeDtypeStruct((*s.shape, 2), np.uint32) if _is_wide(s.dtype) else s
            for s in shapes
        ],
        *(_reinterpret(leaf, np.uint32) if _is_wide(leaf.dtype) else leaf for leaf in leaves),
        vmap_method="sequential",
    )
    return returned.unflatten(
        _reinterpret(answer, s.dtype) if _is_wide(s.dtype) else answer
        for answer, s in zip(answers, shapes, strict=True)
    )


def _is_wide(dtype: DTypeLike) -> bool:
    return np.dtype(dtype).itemsize == 8 and np.dtype(dtype).kind != "c"


def _reinterpret(array: Array, dtype: DTypeLike) -> Array:
    return jax.lax.bitcast_convert_type(array, dtype)
