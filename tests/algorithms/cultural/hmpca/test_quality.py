"""The claims of the HMP-CA page: float64, 30 dimensions, an error of 1e-8, 20 runs."""

import numpy as np
import pytest

import jevo

pytestmark = pytest.mark.slow

SEPARABLE = [
    "sphere",
    "schwefel-2.26",
    "rastrigin",
    "ackley",
    "penalized-1",
    "penalized-2",
    "schwefel-2.21",
    "schwefel-2.22",
    "step",
]
COUPLED = ["rosenbrock", "modified-rosenbrock", "griewank", "schwefel-1.2"]
DIVISIONS = ["log-59", "custom-35"]


def solve(name, division, function, shift=None, dim=30, runs=20):
    problem = jevo.problems.get(function, dim=dim, shift=shift)
    result = jevo.run(
        jevo.algorithms.get(name, division=division),
        problem,
        runs=runs,
        max_generations=10_000,
        target=problem.optimum + 1e-8,
        dtype="float64",
    )
    generations = np.mean(result.generations[result.success]) if result.success.any() else None
    print(f"{name} {division} {function} {shift=}: {result.success.sum()}/{runs} at {generations}")
    return result.success.sum()


@pytest.mark.parametrize("shift", [None, 1])
@pytest.mark.parametrize("function", SEPARABLE + COUPLED)
@pytest.mark.parametrize("division", DIVISIONS)
def test_the_robust_form_solves_all_13(division, function, shift):
    assert solve("hmpca-robust", division, function, shift) >= 19


@pytest.mark.parametrize("function", SEPARABLE)
@pytest.mark.parametrize("division", DIVISIONS)
def test_the_published_form_solves_the_separable_ones(division, function):
    assert solve("hmpca", division, function) >= 19


@pytest.mark.parametrize(("division", "needed"), [("log-59", 19), ("custom-35", 11)])
def test_the_published_form_mostly_solves_rosenbrock(division, needed):
    assert solve("hmpca", division, "rosenbrock") >= needed


@pytest.mark.parametrize("dim", [2, 7, 100, 300])
def test_the_default_division_suits_other_dimensions(dim):
    assert solve("hmpca", "logarithmic", "sphere", shift=1, dim=dim, runs=2) == 2
