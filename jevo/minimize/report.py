"""The answer of `minimize`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jevo.minimize.search import Search

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def report(search: Search, unfinished: str | None = None) -> OptimizeResult:
    """Return the best point so far. `unfinished` is the message of a search that has not ended."""
    from scipy.optimize import OptimizeResult

    genes, value, worst = np.full(search.variables.box.dim, np.nan), np.inf, np.inf
    if (best := search.best) is not None and not np.isnan(best.value[0]):
        genes, value = best.genes[0].copy(), float(best.value[0])
        if best.violation[0] < np.inf:
            worst = max(best.inequalities.max(initial=0), np.abs(best.equalities).max(initial=0))
    success, message = (False, unfinished) if unfinished else _verdict(search, value, worst)
    if search.objective.obstacle:
        message += f" fn ran as plain Python, because {search.objective.obstacle}."
    answer: Any = OptimizeResult
    return answer(  # type: ignore[no-any-return]
        x=search.variables.solutions(genes),
        fun=value,
        nfev=search.evaluations,
        nit=search.batches,
        success=success,
        message=message,
        maxcv=float(worst),
        compiled=search.objective.compiled,
    )


def _verdict(search: Search, value: float, worst: float) -> tuple[bool, str]:
    if search.met_target:
        return True, "Reached the target."
    if search.stopped:
        return False, "Stopped by the callback."
    if search.best is None or value == np.inf:
        return False, "Found no finite value; check fn over its bounds."
    if search.best.violation[0] > 0:
        return False, f"Found no feasible point; the best misses a constraint by {worst:.3g}."
    if search.variables.has_run_off(search.best.genes[0]):
        return False, "fn seems to fall without end along a variable that has no bound."
    if search.target is not None:
        return False, "Used the budget without reaching the target."
    return True, "Used the budget."
