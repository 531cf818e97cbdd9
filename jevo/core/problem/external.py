"""The hook for objectives and constraints that run outside the compiled program."""

import abc
import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core.problem.objectives import value_shape
from jevo.core.types import (
    AnyArray,
    DType,
    HostArray,
    Maximize,
    PyTree,
    Solutions,
    TreeDef,
    Unchecked,
    UserFunction,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Call:
    """A batch that compiled code wants evaluated."""

    role: str
    """What the function is to the problem: "objective", "constraints" or "equalities"."""
    genes: Array
    """`(n, dim)`."""
    active: Array
    """`(n,)`, the points to evaluate."""
    decode: Callable[[Array], Solutions]
    data: PyTree
    """The function's second argument, unless it is None."""
    int64_leaves: tuple[int, ...]
    """Which leaves of `data` the user gave as 64-bit integers."""
    keys: Array | None = None
    """`(n,)`, the function's last argument on a noisy problem."""
    dtype: DType
    objectives: int = 1
    """How many values each point gets."""
    maximize: Maximize = False
    tolerance: float | None = None
    """How far equalities may be missed."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the answer: `(n,)`, or `(n, objectives)` for several."""
        return (len(self.genes), *value_shape(self.objectives))


class External(abc.ABC):
    """A function that takes whole batches, because it must see the active points only."""

    capacity: float = 1
    """How many points it can work on at once; infinite if that is not known."""

    @abc.abstractmethod
    def __call__(self, *arguments: Unchecked) -> Unchecked:
        """Evaluate one solution directly."""

    @abc.abstractmethod
    def batch(self, call: Call) -> tuple[Array, Array]:
        """Return each point's value or summed violation, and which `(n,)` were evaluated.

        The values have `call.shape`. Leaving out an active point ends the run.
        """

    def session(self, target: float | None = None) -> contextlib.AbstractContextManager[None]:
        """Return a context that lasts as long as a job, to hold worker processes and errors."""
        return contextlib.nullcontext()

    def failure(self) -> BaseException | None:
        """Return the exception that the function raised during the job, if it did."""
        return None

    def cancel(self) -> None:  # noqa: B027
        """Leave out all further points of the job, and fail. Any thread may call it."""


class Placeholder(External):
    """Stands in for a function that is not to be called, and notes its widest batch."""

    rows = 0

    def __call__(self, *arguments: Unchecked) -> float:
        return 0.0

    def batch(self, call: Call) -> tuple[Array, Array]:
        self.rows = max(self.rows, len(call.genes))
        return jnp.zeros(call.shape, call.dtype), call.active


@contextlib.contextmanager
def sessions(functions: Iterable[External], target: float | None = None) -> Iterator[None]:
    """Hold a session of each function, for a job with the given target."""
    with contextlib.ExitStack() as stack:
        for function in functions:
            stack.enter_context(function.session(target))
        yield


def first_failure(functions: Iterable[External]) -> BaseException | None:
    """Return an exception that one of the functions raised, if any did."""
    failures = (function.failure() for function in functions)
    return next((failure for failure in failures if failure is not None), None)


def callback(
    function: UserFunction, returns: PyTree, *arguments: PyTree, lanes: bool = False
) -> PyTree:
    """Call a NumPy function from compiled code. `returns` is a pytree of the shapes it gives.

    Under `vmap` it is called once for each lane; or with `lanes` once for all, with their axis in
    front, of length 1 on what they share. 64-bit arrays cross as pairs of words, because the
    thread that runs a callback is outside the run's precision, and JAX would narrow them.
    """
    structure: TreeDef
    returned: TreeDef
    leaves, structure = jax.tree.flatten(jax.tree.map(jnp.asarray, arguments))
    dtypes = [leaf.dtype for leaf in leaves]
    shapes, returned = jax.tree.flatten(returns)

    def on_host(*packed: AnyArray) -> list[HostArray]:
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
        vmap_method="expand_dims" if lanes else "sequential",
    )
    return returned.unflatten(
        _reinterpret(answer, s.dtype) if _is_wide(s.dtype) else answer
        for answer, s in zip(answers, shapes, strict=True)
    )


def _is_wide(dtype: DTypeLike) -> bool:
    return np.dtype(dtype).itemsize == 8 and np.dtype(dtype).kind != "c"


def _reinterpret(array: Array, dtype: DTypeLike) -> Array:
    return jax.lax.bitcast_convert_type(array, dtype)
