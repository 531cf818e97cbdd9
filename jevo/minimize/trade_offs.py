"""`pareto`: one call that finds the best trade-offs among a function's several values."""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from jax.typing import DTypeLike

from jevo.algorithms import NSGA3, SMSEMOA
from jevo.asktell import AskTell
from jevo.core import checks, precision
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.problem import external
from jevo.core.problem.objectives import FRONT_SIZE, MOST_OBJECTIVES
from jevo.core.types import Maximize, Solutions, Unchecked, UserFunction
from jevo.external.calls import real_numbers
from jevo.external.pool import Workers
from jevo.machine import refuse_if_forked
from jevo.minimize import arguments
from jevo.minimize.constraints import read_constraints
from jevo.minimize.function import Function
from jevo.minimize.search import Search
from jevo.minimize.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_FEWEST_GENERATIONS = 50
_POPULATION_SIZES = (12, 100)


def pareto(
    fn: UserFunction,
    bounds: Unchecked,
    args: Unchecked = (),
    *,
    objectives: int,
    maximize: Maximize = False,
    front_size: int = FRONT_SIZE,
    x0: Solutions = None,
    constraints: Unchecked = (),
    equality_tolerance: float = 1e-6,
    integrality: Unchecked = None,
    algorithm: AnyAlgorithm | str | None = None,
    max_evaluations: int | None = None,
    callback: UserFunction | None = None,
    seed: int = 0,
    dtype: DTypeLike = "float64",
    workers: Workers = 1,
) -> OptimizeResult:
    """Find the points within `bounds` at which no value of `fn` can improve unless another worsens.

    `fn` runs as plain Python. The arguments that are not listed here are those of `minimize`.

    Args:
        fn: `fn(x, *args)` maps a solution `(dim,)` to one number for each objective.
        objectives: How many those are; at least 2.
        maximize: Whether larger values are better: one flag, or one for each objective.
        front_size: The most points to return.
        algorithm: An algorithm or its name. By default "sms-emoa" for two or three objectives and
            "nsga3" for more, with fewer members on a budget below 5,000.

    Returns:
        SciPy's `OptimizeResult`. `x` `(n, dim)` and `fun` `(n, objectives)` hold the feasible
        front, sorted by the first objective. It also has `nfev`, `nit`, `success` and `message`.
        An exception from `fn` carries the same, so far, as its attribute `result`.
    """
    refuse_if_forked()
    count = checks.integer("objectives", objectives, 2, MOST_OBJECTIVES, why="(see minimize)")
    real = precision.resolve(dtype)
    variables = Variables.read(bounds, integrality, real, x0)
    if variables.start is not None:
        raise ValueError(f"bounds={bounds!r:.80} has an open side; pareto needs finite bounds")
    budget = arguments.budget(max_evaluations, variables)
    convert = functools.partial(real_numbers, count=count)
    function = arguments.objective(fn, workers, False)
    limits = read_constraints(constraints, variables.box.dim, real, False)
    optimiser = AskTell(
        arguments.algorithm(algorithm, variables) or _usual_algorithm(count, budget),
        variables.for_algorithm(),
        seed=seed,
        max_evaluations=budget,
        objectives=count,
        maximize=maximize,
        front_size=front_size,
        constrained=bool(limits),
        initial=variables.starts(x0),
        dtype=real,
    )
    search: _FrontSearch = _FrontSearch(
        variables,
        Function(function, arguments.further(args), real, False, convert),
        limits,
        checks.real("equality_tolerance", equality_tolerance, 0),
        budget,
        target=None,
        should_stop=arguments.stopper(callback, budget, lambda: search.report("In progress.")),
        optimiser=optimiser,
        objectives=count,
    )
    try:
        with external.sessions(function.host for function in search.functions):
            while not (optimiser.done or search.stopped):
                search.advance()
    except BaseException as error:
        vars(error)["result"] = search.report(f"Ended by {type(error).__name__}.")
        raise
    return search.report()


def _usual_algorithm(objectives: int, budget: int) -> AnyAlgorithm:
    size = int(np.clip(budget // _FEWEST_GENERATIONS, *_POPULATION_SIZES))
    return (SMSEMOA if objectives <= 3 else NSGA3)(population_size=max(size, 2 * objectives))


@dataclasses.dataclass(kw_only=True)
class _FrontSearch(Search):
    """A search whose answer is the front of its `optimiser`."""

    optimiser: AskTell
    objectives: int

    def advance(self) -> None:
        """Evaluate one batch. The points that were answered before an error still count."""
        genes = self.variables.genes(self.optimiser.ask())
        answers = self.objective(self.variables.solutions(genes))
        self.evaluations += int(np.count_nonzero(answers.called))
        self.batches += 1
        filled = dataclasses.replace(
            answers, values=answers.filled(np.full(self.objectives, np.nan))
        )
        found, error = self._constrained(genes, filled, Function.__call__)
        self.optimiser.tell(found.value, found.violation if self.constraints else None)
        if error is not None:
            raise error
        self.stopped = self.should_stop is not None and self.should_stop()

    def report(self, unfinished: str | None = None) -> OptimizeResult:
        """Return the front so far. `unfinished` is the message of a search that has not ended."""
        from scipy.optimize import OptimizeResult

        points, values = self.optimiser.front()
        failure = unfinished or self._failure(len(values))
        answer: Any = OptimizeResult
        return answer(  # type: ignore[no-any-return]
            x=self.variables.solutions(self.variables.genes(points)),
            fun=values,
            nfev=self.evaluations,
            nit=self.batches,
            success=failure is None,
            message=failure or "Used the budget.",
        )

    def _failure(self, points: int) -> str | None:
        if self.stopped:
            return "Stopped by the callback."
        if points:
            return None
        if np.isnan(self.optimiser.best_solution).any():
            return "Found no point without NaN; check fn over its bounds."
        missed = self.optimiser.violation
        return f"Found no feasible point; the best misses the constraints by {missed:.3g} in all."
