"""Holding compiled functions to real calls, before the search and after it."""

import dataclasses
import warnings

import numpy as np

from jevo.core.types import Floats
from jevo.minimize.function import agree
from jevo.minimize.search import Points, Search


def decide_on_compiling(search: Search, starts: Floats | None, seed: int) -> float:
    """Let each function be judged by a few real calls. Return the size of the values seen."""
    if not any(function.undecided for function in search.functions):
        return 0.0
    probes = search.variables.sample(np.random.default_rng([seed, 0]), 3)
    search.evaluate(probes[:1] if starts is None else starts[:1])
    for function in search.functions:
        function.rule_out_plain_python()
    if not any(function.undecided for function in search.functions):
        return 0.0
    found = search.evaluate(probes[[1, 2, 1]])
    solutions = search.variables.solutions(found.genes)
    for function, values in zip(search.functions, found.returned, strict=True):
        if function.undecided:
            function.decide(solutions, values)
    return float(np.abs(found.value).max(initial=0, where=np.isfinite(found.value)))


def confirm_constraints(search: Search) -> None:
    """Call the constraints really at the best point, and report what they give there.

    If a point that seemed feasible is not, an earlier best point that is takes its place.
    """
    claimed = search.best
    if claimed is None or not any(each.function.compiled for each in search.constraints):
        return
    real = search.really_constrained(claimed)
    if not agree(_sides(claimed), _sides(real), max(1, np.abs(_sides(claimed)).max(initial=0))):
        warnings.warn(
            f"at the best point the constraints are missed by {float(real.violation[0])!r}, and "
            f"their compiled form gave {float(claimed.violation[0])!r}; "
            "pass jit=False to search on real calls",
            stacklevel=3,
        )
    if real.violation[0] > 0:
        earlier = (point for point in reversed(search.improvements) if point.violation[0] == 0)
        real = next(
            (p for p in map(search.really_constrained, earlier) if p.violation[0] == 0), real
        )
    search.set_best(real)


def _sides(point: Points) -> Floats:
    return np.hstack([point.inequalities, point.equalities])


def confirm_value(search: Search, scale: float) -> None:
    """Make one real call at the best point, and report that value."""
    assert search.best is not None
    answers = search.objective.really(search.variables.solutions(search.best.genes))
    search.evaluations += 1
    if answers.error is not None:
        raise answers.error
    if not agree(search.best.value, answers.values, scale):
        warnings.warn(
            f"at the best point fn gives {answers.values[0]!r}, and its compiled form gave "
            f"{float(search.best.value[0])!r}; pass jit=False to search on real calls",
            stacklevel=3,
        )
    search.set_best(dataclasses.replace(search.best, value=np.array(answers.values, float)))
