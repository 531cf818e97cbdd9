"""Reading the arguments that `minimize` and `pareto` share."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING

from jevo import algorithms
from jevo.core import Algorithm, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Unchecked, UserFunction
from jevo.external.host import Host, host
from jevo.external.pool import Workers
from jevo.minimize.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_EVALUATIONS_PER_VARIABLE = 2000
_SMALLEST_DEFAULT_BUDGET = 5000


def further(args: Unchecked) -> tuple[Unchecked, ...]:
    """Return the arguments that follow a solution. As in SciPy, one needs no tuple."""
    return tuple(args) if isinstance(args, tuple | list) else (args,)


def objective(fn: Unchecked, workers: Workers, jit: bool | None) -> UserFunction:
    """Return `fn`, in the hands of its workers if it has any."""
    if not callable(fn):
        raise TypeError(f"fn={fn!r:.80} must be a function of a solution")
    if workers != 1:
        options = {"vectorized": fn.vectorized, "cache": fn.cache} if isinstance(fn, Host) else {}
        fn = host(fn, workers=workers, **options)
    if jit and isinstance(fn, Host):
        raise ValueError("jit=True compiles fn, and jevo.host or workers does not; choose one")
    function: UserFunction = fn
    return function


def algorithm(algorithm: Unchecked, variables: Variables) -> AnyAlgorithm | None:
    """Return the algorithm that was given or named, if one was."""
    if algorithm is None:
        return None
    chosen = algorithms.get(algorithm) if isinstance(algorithm, str) else algorithm
    if not isinstance(chosen, Algorithm):
        raise TypeError(
            f'algorithm={algorithm!r:.80} must be a name such as "de", or an object such as '
            "jevo.algorithms.DE()"
        )
    chosen.check(variables.for_algorithm())
    return chosen


def budget(max_evaluations: int | None, variables: Variables) -> int:
    """Return how many evaluations a search may make."""
    free = int(variables.free.sum())
    budget = max(_SMALLEST_DEFAULT_BUDGET, _EVALUATIONS_PER_VARIABLE * free)
    if max_evaluations is not None:
        budget = checks.integer("max_evaluations", max_evaluations, 1, checks.INT64_MAX)
    return budget if free else 1


def stopper(
    callback: UserFunction | None, budget: int, answer: Callable[[], OptimizeResult]
) -> Callable[[], bool] | None:
    """Adapt a callback of the answer, or one of SciPy's older form `(xk, convergence)`."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback={callback!r:.80} must be a function of the answer so far")
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except ValueError:
        parameters = []
    needed = [p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]
    names = [parameter.name for parameter in parameters]

    def should_stop() -> bool:
        so_far = answer()
        try:
            if names == ["intermediate_result"]:
                return bool(callback(intermediate_result=so_far))
            if len(needed) == 2 or "convergence" in names:
                return bool(callback(so_far.x, so_far.nfev / budget))
            return bool(callback(so_far))
        except StopIteration:
            return True

    return should_stop
