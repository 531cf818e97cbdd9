"""Holding compiled functions to real calls, before the search and after it."""

import warnings

import numpy as np

from jevo.core.types import Floats
from jevo.minimize.function import agree
from jevo.minimize.search import Search


def decide_on_compiling(search: Search, starts: Floats | None, seed: int) -> float:
    """Let each function be judged by a few real calls. Return the size of the values seen."""
    if not (undecided := [function for function in search.functions if function.undecided]):
        return 0.0
    probes = search.variables.sample(np.random.default_rng([seed, 0]), 3)
    search.evaluate(probes[:1] if starts is None else starts[:1])
    for function in undecided:
        function.watch()
    found = search.evaluate(probes[[1, 2, 1]])
    solutions = search.variables.space.decode(found.genes)
    for function, values in zip(search.functions, found.returned, strict=True):
        if function.undecided:
            function.decide(solutions, values)
    return float(np.abs(found.value).max(initial=0, where=np.isfinite(found.value)))


def check_best(search: Search, scale: float) -> None:
    """Make one real call at the best point, and report that value."""
    assert search.best is not None
    answers = search.objective.really(search.variables.space.decode(search.best.genes))
    search.evaluations += 1
    if answers.error is not None:
        raise answers.error
    if not agree(search.best.value, answers.values, scale):
        warnings.warn(
            f"at the best point fn gives {answers.values[0]!r}, and its compiled form gave "
            f"{float(search.best.value[0])!r}; pass jit=False to search on real calls",
            stacklevel=3,
        )
    search.best.value[:] = answers.values
