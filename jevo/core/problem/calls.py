"""Calling a problem's functions on a batch, with clear errors for those that do not fit."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core.problem.external import External
from jevo.core.spaces import Space
from jevo.core.types import PyTree, UserFunction


class Functions(Protocol):
    """What calling needs of a `Problem`, which itself calls this module."""

    @property
    def objective(self) -> UserFunction: ...
    @property
    def space(self) -> Space: ...
    @property
    def data(self) -> PyTree: ...
    @property
    def equality_tolerance(self) -> float: ...


def objective_values(
    problem: Functions, solutions: Array, active: Array, keys: Array | None, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Return the values of `solutions` `(n, dim)`, and which were evaluated; both `(n,)`."""
    decode, data = problem.space.decode, problem.data
    if isinstance(problem.objective, External):
        return problem.objective.batch(
            solutions, active, decode=decode, data=data, keys=keys, dtype=dtype, reduce=None
        )

    def value(solution: Array, key: Array | None) -> Array:
        extras = [extra for extra in (data, key) if extra is not None]
        return _scalar(_traced("objective", problem.objective, decode(solution), *extras), dtype)

    return jax.vmap(value)(solutions, keys), active


def violations(
    problem: Functions, solutions: Array, active: Array, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Return the summed violation of each solution, and which were evaluated; both `(n,)`."""
    total = jnp.zeros(len(solutions), dtype)
    for role, tolerance in (("constraints", None), ("equalities", problem.equality_tolerance)):
        if (function := getattr(problem, role)) is None:
            continue
        if isinstance(function, External):
            part, active = function.batch(
                solutions,
                active,
                decode=problem.space.decode,
                data=problem.data if wants_data(function, problem) else None,
                keys=None,
                dtype=dtype,
                reduce=functools.partial(_excess, tolerance=tolerance, xp=np),
            )
        else:
            part = jax.vmap(functools.partial(_traced_excess, problem, role, tolerance))(solutions)
        total += part.astype(dtype)
    return jnp.where(jnp.isnan(total), jnp.inf, total), active


def call_beside_objective(problem: Functions, role: str, solution: Array) -> Any:
    """Call the constraints, equalities or metrics on one solution `(dim,)`."""
    function = getattr(problem, role)
    extras = [problem.data] if wants_data(function, problem) else []
    return _traced(role, function, problem.space.decode(solution), *extras)


def wants_data(function: Callable[..., Any], problem: Functions) -> bool:
    """Say whether the problem has data and `function` has a second parameter to take it."""
    if problem.data is None:
        return False
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return False
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return True
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    return len(positional) > 1 and (
        positional[1].default is inspect.Parameter.empty or positional[1].name == "data"
    )


def constraint_arrays(returned: Any, xp: Any) -> list[Any]:
    """Check what constraints returned, any pytree, and list its leaves as arrays of `xp`."""
    leaves = jax.tree.leaves(returned, is_leaf=lambda node: node is None)
    if any(leaf is None for leaf in leaves):
        raise TypeError("constraints returned None; return the values that must be <= 0")
    arrays = [xp.asarray(leaf) for leaf in leaves]
    for array in arrays:
        if array.dtype == bool:
            raise TypeError("constraints returned booleans; return numbers, <= 0 where they hold")
        if array.dtype.kind == "c":
            raise TypeError("constraints returned a complex number; return real ones")
        if array.dtype.kind in "OSU":
            raise TypeError(f"constraints returned {returned!r:.80}; return real numbers")
    return arrays


def _traced_excess(problem: Functions, role: str, tolerance: float | None, solution: Array) -> Any:
    return _excess(call_beside_objective(problem, role, solution), tolerance, jnp)


def _excess(values: Any, tolerance: float | None, xp: Any) -> Any:
    total = 0.0
    for part in constraint_arrays(values, xp):
        total += xp.sum(xp.maximum(part if tolerance is None else xp.abs(part) - tolerance, 0))
    return xp.asarray(total)


def _traced(role: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (TypeError, IndexError, ValueError) as error:
        if not blames_tracing(error):
            raise
        reason = str(error).partition("\n")[0]
        raise TypeError(
            f"JAX cannot trace {role}={getattr(function, '__name__', function)}: {reason}\n"
            "Write it with jax.numpy, with jnp.where in place of `if`, "
            "or wrap it in jevo.host(...) to run it as plain Python."
        ) from error


def blames_tracing(error: BaseException | None) -> bool:
    """Say whether an error comes of using a traced or a JAX array as a NumPy one."""
    if error is None:
        return False
    from_jax = isinstance(error, jax.errors.JAXTypeError | jax.errors.JAXIndexError)
    return from_jax or "JAX arrays are immutable" in str(error) or blames_tracing(error.__cause__)


def _scalar(value: Any, dtype: DTypeLike) -> Array:
    if not isinstance(value, jax.Array | np.ndarray | np.generic | int | float):
        raise TypeError(f"objective returned a {type(value).__name__}; return one real number")
    if jnp.size(value) != 1:
        raise ValueError(
            f"objective returned shape {jnp.shape(value)} for one solution; "
            "return a scalar, for example with jnp.sum"
        )
    if jnp.iscomplexobj(value):
        raise TypeError("objective returned a complex number; return a real one, such as its abs")
    return jnp.asarray(value).astype(dtype).reshape(())
