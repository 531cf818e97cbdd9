"""Constraints in SciPy's forms and in jevo's, as values that must be <= 0 or == 0."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from jevo.core import checks
from jevo.core.conversion import as_array
from jevo.core.types import DType, Floats, Unchecked, UserFunction
from jevo.external.calls import constraint_vector
from jevo.external.host import host
from jevo.minimize.function import Function

Bound = float | Floats


@dataclasses.dataclass(frozen=True)
class Constraint:
    """`lower <= function(x) <= upper`, where each bound is a number or has shape `(m,)`."""

    function: Function
    lower: Bound
    upper: Bound

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """Turn `values` `(n, m)` into inequalities `(n, i)` and equalities `(n, e)`."""
        try:
            lower, upper = (np.broadcast_to(b, values.shape[1:]) for b in (self.lower, self.upper))
        except ValueError:
            raise ValueError(
                f"a constraint returned {values.shape[1]} values, and its bounds have shapes "
                f"{np.shape(self.lower)} and {np.shape(self.upper)}; give one bound for each value"
            ) from None
        equal = lower == upper
        floored, capped = ~equal & (lower > -np.inf), ~equal & (upper < np.inf)
        sides = lower[floored] - values[:, floored], values[:, capped] - upper[capped]
        return np.hstack(sides), values[:, equal] - lower[equal]


def read_constraints(
    given: Unchecked, dim: int, dtype: DType, jit: bool | None
) -> list[Constraint]:
    """Check one constraint, or a list of them."""
    listed = [] if given is None else given if isinstance(given, list | tuple) else [given]
    return [
        Constraint(Function(function, args, dtype, jit, constraint_vector), lower, upper)
        for function, args, lower, upper in (_parts(constraint, dim) for constraint in listed)
    ]


def _parts(
    constraint: Unchecked, dim: int
) -> tuple[UserFunction, tuple[Unchecked, ...], Bound, Bound]:
    """Return a constraint's function, its further arguments, and its bounds."""
    if callable(constraint):
        return constraint, (), -np.inf, 0.0
    if isinstance(constraint, Mapping) and callable(constraint.get("fun")):
        kind = checks.choice("constraint type", constraint.get("type"), ("ineq", "eq"))
        args = tuple(constraint.get("args", ()))
        return constraint["fun"], args, 0.0, np.inf if kind == "ineq" else 0.0
    if not (hasattr(constraint, "lb") and hasattr(constraint, "ub")):
        raise TypeError(
            f"constraints holds {constraint!r:.80}; give a function whose values must be <= 0, or "
            "SciPy's NonlinearConstraint, LinearConstraint, Bounds or dict with 'type' and 'fun'"
        )
    lower, upper = as_array(constraint.lb).astype(float), as_array(constraint.ub).astype(float)
    if not np.all(lower <= upper):
        raise ValueError(f"a constraint has lb={lower} and ub={upper}; it needs lb <= ub")
    if hasattr(constraint, "fun"):
        return constraint.fun, (), lower, upper
    if not hasattr(constraint, "A"):
        return host(lambda x: x, vectorized=True), (), lower, upper
    if constraint.A.shape[1] != dim:
        raise ValueError(
            f"a LinearConstraint has shape {constraint.A.shape}; give it {dim} columns"
        )
    return host(lambda x: np.asarray(constraint.A @ x.T).T, vectorized=True), (), lower, upper
