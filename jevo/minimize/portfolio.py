"""How `minimize` spends its budget."""

import itertools
import math

import numpy as np

from jevo.algorithms.baselines import CMAES
from jevo.asktell import AskTell
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Floats
from jevo.minimize import lines
from jevo.minimize.descent import descend
from jevo.minimize.search import Points, Search

_DESCENTS, _SWEEPS, _POLISH = 0.2, 0.15, 0.06
"""Shares of the budget. CMA-ES has the rest, and whatever these leave."""
_SHORT, _LONG = 20, 150
"""Iterations of a descent that tries a basin, and of one that should reach its floor."""
_SAMPLES = 20
"""A descent starts from the best of so many random points."""
_UNANIMOUS = 8
_LARGEST_FULL_COVARIANCE = 200


def follow(search: Search, algorithm: AnyAlgorithm, starts: Floats | None, seed: int) -> None:
    """Give all of the budget to one algorithm."""
    if search.remaining:
        _evolve(search, _optimiser(search, algorithm, starts, seed), search.remaining)


def explore(search: Search, starts: Floats | None, seed: int) -> None:
    """Try descents, sweeps along the axes and CMA-ES, and polish the best point of all."""
    budget, generator = search.remaining, np.random.default_rng([seed, 1])
    first = search.evaluate(search.variables.sample(generator, 1) if starts is None else starts)
    # On a small budget a descent is the best hope, so it may pass its share.
    long_descent = min(_iterations(search, _LONG), budget / 2)
    descend(search, first.best, max(_DESCENTS * budget / 2, long_descent))
    with search.allowing(_DESCENTS * budget - search.evaluations):
        _descend_from_many(search, generator)
    with search.allowing(_SWEEPS * budget):
        _sweep_axes(search, generator)
    if not search.remaining:
        return

    optimiser = _optimiser(search, _cmaes(search), _best(search).genes, seed)
    _evolve(search, optimiser, search.remaining - max(_POLISH * budget, long_descent / 2))
    if search.variables.integer.any():
        with search.allowing(search.remaining / 2):
            _step_integers(search)
    descend(search, _best(search), search.remaining, central=True)
    _evolve(search, optimiser, search.remaining)


def _iterations(search: Search, count: int) -> int:
    """Return about how many evaluations a descent of `count` iterations takes."""
    return count * (int(search.variables.continuous.sum()) + 3)


def _descend_from_many(search: Search, generator: np.random.Generator) -> None:
    """Descend from random points, unless they all turn out to lead to one place."""
    variables, ends = search.variables, []
    lower, upper = variables.region()
    while search.remaining and variables.continuous.any():
        start = search.evaluate(variables.sample(generator, _SAMPLES)).best
        ends.append(descend(search, start, _iterations(search, _SHORT)).genes[0])
        if len(ends) == _UNANIMOUS and (np.ptp(ends, axis=0) <= 1e-3 * (upper - lower)).all():
            return


def _sweep_axes(search: Search, generator: np.random.Generator) -> None:
    for _ in range(2):
        start = _best(search)
        axes = generator.permutation(np.flatnonzero(search.variables.free)).tolist()
        if (found := lines.sweep(search, start, axes, generator)) is start:
            return
        descend(search, found, _iterations(search, _SHORT), central=True)


def _step_integers(search: Search) -> None:
    """Move each integer variable by one, and let the continuous ones follow, while that helps."""
    variables, start = search.variables, None
    axes = np.flatnonzero(variables.integer & variables.free)
    while start is not search.best:
        start = search.best
        for axis, step in itertools.product(axes, (-1, 1)):
            genes = _best(search).genes.copy()
            genes[0, axis] += step
            if variables.box.contains(genes)[0]:
                descend(search, search.evaluate(genes), _iterations(search, _SHORT))


def _cmaes(search: Search) -> AnyAlgorithm:
    """Descents have dealt with smooth bowls, so start with a population fit for rugged ones."""
    dim = search.variables.box.dim
    usual = 4 + int(3 * math.log(dim))
    size = 3 * usual if search.remaining >= 500 * dim else usual
    return CMAES(population_size=size, diagonal=dim > _LARGEST_FULL_COVARIANCE)


def _optimiser(
    search: Search, algorithm: AnyAlgorithm, starts: Floats | None, seed: int
) -> AskTell:
    variables = search.variables
    return AskTell(
        algorithm,
        variables.for_algorithm(None if starts is None else starts[0]),
        seed=seed,
        max_evaluations=search.remaining,
        constrained=bool(search.constraints),
        initial=starts,
        dtype=variables.box.lower.dtype,
    )


def _evolve(search: Search, optimiser: AskTell, evaluations: float) -> None:
    """Go on by whole batches until so many evaluations are made."""
    end = search.evaluations + evaluations
    while search.remaining and search.evaluations < end and not optimiser.done:
        found = search.evaluate(search.variables.reflected(optimiser.ask()))
        optimiser.tell(found.value, found.violation if search.constraints else None)


def _best(search: Search) -> Points:
    assert search.best is not None
    return search.best
