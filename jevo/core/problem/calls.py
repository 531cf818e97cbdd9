"""Calling a problem's functions on a batch, with clear errors for those that do not fit."""

import functools
import inspect
from types import ModuleType
from typing import Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core import forms, precision
from jevo.core.conversion import as_array
from jevo.core.problem.external import Call, External
from jevo.core.problem.objectives import check_count, how_to_declare
from jevo.core.spaces import Space
from jevo.core.types import AnyArray, Maximize, PyTree, Unchecked, UserFunction


class Functions(Protocol):
    """What calling needs of a `Problem`, which itself calls this module."""

    @property
    def objective(self) -> UserFunction: ...
    @property
    def space(self) -> Space: ...
    @property
    def data(self) -> PyTree: ...
    @property
    def objectives(self) -> int: ...
    @property
    def maximize(self) -> Maximize: ...
    @property
    def equality_tolerance(self) -> float: ...
    @property
    def _int64_leaves(self) -> tuple[int, ...]: ...


def objective_values(
    problem: Functions, solutions: Array, active: Array, keys: Array | None, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Return the values of `solutions` `(n, dim)`, and which were evaluated; both `(n,)`.

    Several objectives give the values a last axis.
    """
    if isinstance(problem.objective, External):
        call = _external_call(problem, "objective", solutions, active, keys, dtype)
        return problem.objective.batch(call)

    def value(solution: Array, key: Array | None) -> Array:
        return jnp.astype(call_compiled(problem, "objective", solution, key), dtype)

    return forms.map_points(value, solutions, keys), active


def violations(
    problem: Functions, solutions: Array, active: Array, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Return the summed violation of each solution, and which were evaluated; both `(n,)`."""

    def violation(role: str, solution: Array) -> Array:
        values = call_compiled(problem, role, solution)
        return jnp.asarray(excess(values, tolerance_of(problem, role), jnp))

    total = jnp.zeros(len(solutions), dtype)
    for role in ("constraints", "equalities"):
        if (function := getattr(problem, role)) is None:
            continue
        if isinstance(function, External):
            call = _external_call(problem, role, solutions, active, None, dtype)
            part, active = function.batch(call)
        else:
            part = forms.map_points(functools.partial(violation, role), solutions)
        total += part.astype(dtype)
    return jnp.where(jnp.isnan(total), jnp.inf, total), active


def call_compiled(
    problem: Functions, role: str, solution: Array, key: Array | None = None
) -> PyTree:
    """Trace one of the problem's functions on one solution `(dim,)`.

    The objective gives a scalar or `(objectives,)`, constraints and equalities a list of arrays,
    and metrics a dict.
    """
    function = getattr(problem, role)
    extras = [extra for extra in (data_for(problem, role)[0], key) if extra is not None]
    try:
        # A loop of the user's own is in no `precision.scope`.
        with precision.full_products():
            returned = function(problem.space.decode(solution), *extras)
    except (TypeError, IndexError, ValueError) as error:
        if not blames_tracing(error):
            raise
        reason = str(error).partition("\n")[0]
        raise TypeError(
            f"JAX cannot trace {role}={getattr(function, '__name__', function)}: {reason}\n"
            "Write it with jax.numpy, with jnp.where in place of `if`, "
            "or wrap it in jevo.host(...) to run it as plain Python."
        ) from error
    if role == "metrics":
        return {name: jnp.asarray(value) for name, value in returned.items()}
    if role != "objective":
        return constraint_arrays(returned, jnp)
    count = problem.objectives
    return _one_number(returned) if count == 1 else _several_numbers(returned, count)


def _external_call(
    problem: Functions, role: str, genes: Array, active: Array, keys: Array | None, dtype: DTypeLike
) -> Call:
    """Return what the function in `role` is to be asked."""
    data, int64_leaves = data_for(problem, role)
    return Call(
        role=role,
        genes=genes,
        active=active,
        decode=problem.space.decode,
        data=data,
        int64_leaves=int64_leaves,
        keys=keys,
        dtype=np.dtype(dtype),
        objectives=problem.objectives if role == "objective" else 1,
        maximize=problem.maximize,
        tolerance=tolerance_of(problem, role),
    )


def tolerance_of(problem: Functions, role: str) -> float | None:
    """Return how far the values of equalities may be from 0; None for other functions."""
    return problem.equality_tolerance if role == "equalities" else None


def data_for(problem: Functions, role: str) -> tuple[PyTree, tuple[int, ...]]:
    """Return the data that the function in `role` is given, and which leaves were int64.

    The objective always gets the problem's, and the others if they have a second parameter.
    """
    if problem.data is None or not (role == "objective" or _takes_data(getattr(problem, role))):
        return None, ()
    return problem.data, problem._int64_leaves


def _takes_data(function: UserFunction) -> bool:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return False
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    takes_any = any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters)
    takes_second = len(positional) > 1 and (
        positional[1].default is inspect.Parameter.empty or positional[1].name == "data"
    )
    return takes_any or takes_second


def constraint_arrays(returned: Unchecked, xp: ModuleType) -> list[AnyArray]:
    """Check what constraints returned, any pytree, and list its leaves as arrays of `xp`."""
    leaves = jax.tree.leaves(returned, is_leaf=lambda node: node is None)
    if any(leaf is None for leaf in leaves):
        raise TypeError("constraints returned None; return the values that must be <= 0")
    arrays = [as_array(leaf) if xp is np else xp.asarray(leaf) for leaf in leaves]
    for array in arrays:
        if array.dtype == bool:
            raise TypeError("constraints returned booleans; return numbers, <= 0 where they hold")
        if array.dtype.kind == "c":
            raise TypeError("constraints returned a complex number; return real ones")
        if array.dtype.kind in "OSU":
            raise TypeError(f"constraints returned {returned!r:.80}; return real numbers")
    return arrays


def excess(arrays: list[AnyArray], tolerance: float | None, xp: ModuleType) -> AnyArray:
    """Sum by how much inequalities are missed, or with a `tolerance`, equalities."""
    total = 0.0
    for part in arrays:
        total += xp.sum(xp.maximum(part if tolerance is None else xp.abs(part) - tolerance, 0))
    return total


def blames_tracing(error: BaseException | None) -> bool:
    """Say whether an error comes of using a traced or a JAX array as a NumPy one."""
    if error is None:
        return False
    from_jax = isinstance(error, jax.errors.JAXTypeError | jax.errors.JAXIndexError)
    return from_jax or "JAX arrays are immutable" in str(error) or blames_tracing(error.__cause__)


def _one_number(value: Unchecked) -> Array:
    """Check what a compiled objective returned for one solution, and return it as a scalar."""
    if not isinstance(value, jax.Array | np.ndarray | np.generic | int | float):
        several = how_to_declare(len(value)) if isinstance(value, tuple | list) else ""
        raise TypeError(
            f"objective returned a {type(value).__name__}; return one real number{several}"
        )
    if jnp.size(value) != 1:
        raise ValueError(
            f"objective returned shape {jnp.shape(value)} for one solution; "
            f"return a scalar, for example with jnp.sum{how_to_declare(jnp.size(value))}"
        )
    if jnp.iscomplexobj(value):
        raise TypeError("objective returned a complex number; return a real one, such as its abs")
    return jnp.asarray(value).reshape(())


def _several_numbers(values: Unchecked, count: int) -> Array:
    """Check the array or the sequence that a compiled objective returned: `(count,)`."""
    listed = isinstance(values, tuple | list)
    parts = list(values) if listed else [values]
    if all(isinstance(part, jax.Array | np.ndarray | np.generic | int | float) for part in parts):
        if any(map(jnp.iscomplexobj, parts)):
            raise TypeError("objective returned a complex number; return real ones")
        check_count(sum(map(jnp.size, parts)), count)
        return jnp.concatenate([jnp.ravel(part) for part in parts])
    raise TypeError(
        f"objective returned {values!r:.80}; return {count} real numbers, as an array or a tuple"
    )
