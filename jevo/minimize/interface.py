"""`minimize`: its arguments, and the order of its stages."""

from __future__ import annotations

import contextlib
import inspect
from typing import TYPE_CHECKING

from jax.typing import DTypeLike

from jevo.core import checks, precision
from jevo.core.algorithm import AnyAlgorithm, check_objectives
from jevo.core.problem import external
from jevo.core.types import Solutions, Unchecked, UserFunction
from jevo.external.pool import Workers
from jevo.machine import refuse_if_forked
from jevo.minimize import arguments, portfolio
from jevo.minimize.compiling import confirm_constraints, confirm_value, decide_on_compiling
from jevo.minimize.constraints import read_constraints
from jevo.minimize.function import Function
from jevo.minimize.report import report
from jevo.minimize.search import BudgetSpent, Search
from jevo.minimize.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_SMALLEST_BUDGET_TO_COMPILE = 100

_INSTEAD = {
    **dict.fromkeys(("maxiter", "maxfun", "maxfev", "options"), "give max_evaluations"),
    **dict.fromkeys(("tol", "atol"), "give max_evaluations, and a target if you know one"),
    **dict.fromkeys(
        ("strategy", "popsize", "mutation", "recombination", "updating", "method"),
        "give an algorithm, such as jevo.algorithms.DE(population_size=50)",
    ),
    "rng": "give seed",
    "init": "give x0, which may hold many points",
    "polish": "the default search polishes, and a given algorithm does not",
    "disp": "print from a callback",
    "vectorized": "pass jevo.host(fn, vectorized=True), which takes solutions as rows",
}


def minimize(
    fn: UserFunction,
    bounds: Unchecked = None,
    args: Unchecked = (),
    *,
    x0: Solutions = None,
    constraints: Unchecked = (),
    equality_tolerance: float = 1e-6,
    integrality: Unchecked = None,
    algorithm: AnyAlgorithm | str | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    callback: UserFunction | None = None,
    seed: int = 0,
    dtype: DTypeLike = "float64",
    jit: bool | None = None,
    workers: Workers = 1,
    **unknown: Unchecked,
) -> OptimizeResult:
    """Find the least value of `fn` within `bounds`.

    Args:
        fn: `fn(x, *args)` maps a solution `(dim,)` to a number. It may be a `jevo.host(...)`.
        bounds: A pair `(lower, upper)` for each variable, SciPy's `Bounds`, or a `Box`. With a
            `TreeSpace`, or the dict that makes one, solutions are pytrees. Given `x0`, a bound may
            be None or infinite, or all may be left out. The `Reals` need no `x0`.
        args: Further arguments of `fn`.
        x0: A starting point `(dim,)`, or several `(count, dim)`.
        constraints: One or a list of: a function of `x` whose values must be <= 0, or SciPy's
            `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dict.
        equality_tolerance: How far an equality may be missed.
        integrality: `(dim,)`, true for variables that take whole values only.
        algorithm: An algorithm or its name, to run alone. By default CMA-ES shares the budget with
            local descents and searches along the axes.
        max_evaluations: Never exceeded. By default 2,000 for each variable, and at least 5,000.
        target: A value at which to stop.
        callback: Given the answer so far after each batch of evaluations. It stops the search by
            returning True or raising `StopIteration`.
        seed: A whole number from 0.
        dtype: "float64" or "float32".
        jit: Whether to compile `fn` and the constraints with JAX. By default each is compiled only
            if it returns JAX arrays, and its compiled form gives the values of real calls.
        workers: How many processes share the calls of `fn`; -1 for one on each core. Or any
            `concurrent.futures.Executor`, or a function like `map`.

    Returns:
        SciPy's `OptimizeResult`, with `x`, `fun`, `nfev`, `nit`, `success`, `message`, `maxcv` and
        `compiled`. An exception from `fn` carries the same, so far, as its attribute `result`.
    """
    _refuse(unknown)
    refuse_if_forked()
    real, seed = precision.resolve(dtype), checks.integer("seed", seed, 0, checks.INT64_MAX)
    variables = Variables.read(bounds, integrality, real, x0)
    starts, chosen = variables.starts(x0), arguments.algorithm(algorithm, variables)
    if chosen is not None:
        check_objectives(chosen, 1)
    budget = arguments.budget(max_evaluations, variables)
    jit = None if jit is None else checks.flag("jit", jit)
    if jit is None and budget < _SMALLEST_BUDGET_TO_COMPILE:
        jit = False
    search: Search = Search(
        variables,
        Function(arguments.objective(fn, workers, jit), arguments.further(args), real, jit),
        read_constraints(constraints, variables.box.dim, real, jit),
        checks.real("equality_tolerance", equality_tolerance, 0),
        budget,
        None if target is None else checks.real("target", target),
        arguments.stopper(callback, budget, lambda: report(search, "In progress.")),
    )
    try:
        with external.sessions(function.host for function in search.functions):
            scale = 0.0
            with contextlib.suppress(BudgetSpent):
                scale = decide_on_compiling(search, starts, seed)
            to_check = jit is None and search.objective.compiled
            with search.allowing(search.remaining - to_check):
                if chosen is None:
                    portfolio.explore(search, starts, seed)
                else:
                    portfolio.follow(search, chosen, starts, seed)
            confirm_constraints(search)
            if to_check:
                confirm_value(search, scale)
    except BaseException as error:
        vars(error)["result"] = report(search, f"Ended by {type(error).__name__}.")
        raise
    return report(search)


def _refuse(unknown: dict[str, Unchecked]) -> None:
    for name in unknown:
        known = list(inspect.signature(minimize).parameters)[:-1]
        remedy = (
            f"; {_INSTEAD[name]}" if name in _INSTEAD else f". {checks.suggestion(name, known)}"
        )
        raise TypeError(f"minimize takes no argument {name!r}{remedy}")
