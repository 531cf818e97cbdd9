"""Calling a plain Python function on a batch of NumPy solutions, and checking what it returns."""

import dataclasses
import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core import precision, trees
from jevo.core.conversion import as_array, as_reals
from jevo.core.problem.calls import constraint_arrays
from jevo.core.problem.objectives import check_count, how_to_declare
from jevo.core.types import DType, Floats, HostArray, PyTree, Solutions, Unchecked, UserFunction

Value = Any
"""What a request's `convert` makes for one solution: by default a `float`."""


@dataclasses.dataclass(frozen=True)
class Request:
    """A batch to evaluate."""

    solutions: Solutions
    """An array, or a pytree of them, with the leading axis n."""
    extras: tuple[PyTree, ...]
    """The arguments that follow a solution."""
    keys: NDArray[np.uint32] | None
    """`(n, 2)`: each solution's last argument."""
    dtype: DType
    """The precision of any JAX code in the function."""
    convert: Callable[[Unchecked], Value] | None = None
    """Applied to what is returned for one solution. None asks for one real number."""

    def __len__(self) -> int:
        return len(jax.tree.leaves(self.solutions)[0])

    def part(self, rows: slice | HostArray) -> "Request":
        """Return the request for some of the solutions."""
        solutions, keys = trees.take((self.solutions, self.keys), rows)
        return dataclasses.replace(self, solutions=solutions, keys=keys)


@dataclasses.dataclass(frozen=True)
class Answers:
    """What came of a request."""

    values: list[Value]
    """One for each solution; None where there is no answer."""
    called: NDArray[np.bool_]
    """`(n,)`, the solutions that the function was given, whether or not it returned."""
    error: BaseException | None = None

    def filled(self, blank: Value) -> list[Value]:
        """Return the values, with `blank` where there is no answer."""
        return [blank if value is None else value for value in self.values]


def answer(
    function: UserFunction,
    vectorized: bool,
    request: Request,
    cancelled: Callable[[], bool] = lambda: False,
) -> Answers:
    """Call `function` on copies of the solutions, until it raises or is `cancelled`."""
    count = len(request)
    values: list[Value] = []
    copies = jax.tree.map(np.array, request.solutions)
    try:
        with precision.scope(request.dtype):
            if vectorized:
                values = _all_at_once(function, copies, request)
            else:
                convert = request.convert or real_number
                for arguments in _arguments(copies, request):
                    values.append(convert(function(*arguments)))
                    if cancelled():
                        break
    except BaseException as error:
        at = len(values)
        blame(error, request.solutions if vectorized else trees.take(request.solutions, at))
        called = np.arange(count) <= (count if vectorized else at)
        return Answers(values + [None] * (count - at), called, error)
    return Answers(values + [None] * (count - len(values)), np.arange(count) < len(values))


def blame(error: BaseException, solution: Solutions) -> None:
    """Attach the solution, or the batch, at which `error` was raised."""
    vars(error)["solution"] = solution
    with np.printoptions(floatmode="unique", threshold=100):
        error.add_note(f"It was raised at {solution!r:.2000}, which is its attribute `solution`.")


def real_number(value: Unchecked) -> float:
    """Return what an objective gave for one solution as a `float`."""
    if isinstance(value, float | int | numbers.Real):
        return float(value)
    array = _real_array(value)
    if array.size != 1:
        raise ValueError(
            f"objective returned shape {array.shape} for one solution; "
            f"return a scalar, for example with numpy.sum{how_to_declare(array.size)}"
        )
    return float(array.item())


def real_numbers(values: Unchecked, count: int) -> Floats:
    """Return what an objective gave for one solution as a vector `(count,)`."""
    if (array := as_reals(values, booleans=True)) is None:
        raise TypeError(
            f"objective returned {values!r:.80}; "
            f"return {count} real numbers, as an array or a tuple"
        )
    check_count(array.size, count)
    return array.ravel()


def constraint_vector(returned: Unchecked) -> Floats:
    """Return what constraints gave for one solution as one vector."""
    parts = [array.ravel().astype(np.float64) for array in constraint_arrays(returned, np)]
    return np.concatenate([np.zeros(0), *parts])


def _real_array(value: Unchecked) -> NDArray[np.float64]:
    if (array := as_reals(value, booleans=True)) is not None:
        return array
    raise TypeError(f"objective returned {value!r:.80}; return one real number for a solution")


def _arguments(solutions: Solutions, request: Request) -> Iterator[tuple[PyTree, ...]]:
    for index, solution in enumerate(_rows(solutions, len(request))):
        last = () if request.keys is None else (request.keys[index],)
        yield solution, *request.extras, *last


def _all_at_once(function: UserFunction, solutions: Solutions, request: Request) -> list[Value]:
    count = len(request)
    last = () if request.keys is None else (request.keys,)
    returned = function(solutions, *request.extras, *last)
    if request.convert is None:
        array = _real_array(returned)
        _check_rows([array], count, one_each=True)
        return list(array.ravel().tolist())
    arrays = jax.tree.map(as_array, returned)
    _check_rows(jax.tree.leaves(arrays), count, one_each=False)
    return [request.convert(row) for row in _rows(arrays, count)]


def _check_rows(arrays: list[HostArray], count: int, one_each: bool) -> None:
    for array in arrays:
        if array.shape[:1] != (count,) or (one_each and array.size != count):
            raise ValueError(
                f"a vectorized function returned shape {array.shape} for {count} solutions; "
                f"return ({count},){'' if one_each else f' or ({count}, m)'}, one row for each"
            )


def _rows(tree: PyTree, count: int) -> Iterable[PyTree]:
    return tree if isinstance(tree, np.ndarray) else [trees.take(tree, i) for i in range(count)]
