"""Running an algorithm in the accelerator's form, against the CPU's."""

import dataclasses
import functools
import tempfile
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jevo.core import Box, Problem, forms
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import HostArray
from jevo.engine.run import run
from jevo.results.result import Result

COMPARED_RUNS, COMPARED_GENERATIONS = 16, 3
_GENERATIONS = 10
_TOLERANCE = 1e-3
_LEAST_AGREEING = 8
"""Rounding turns a near tie the other way now and then, and that run goes its own way.

Wrong code leaves no run with the right population.
"""
_MOST_PRODUCT_ERROR = 1e-5


@dataclasses.dataclass(frozen=True)
class Trial:
    """How one algorithm fared. Speeds are in evaluations a second, without compiling."""

    agreeing: int
    """How many of the first `COMPARED_RUNS` have the CPU's counts and populations."""
    resumes: bool
    """Whether a job that was stopped and resumed has the bits of one that was not."""
    speed: float
    cpu_speed: float
    compile_seconds: float

    @property
    def passed(self) -> bool:
        return self.agreeing >= _LEAST_AGREEING and self.resumes


def try_out(algorithm: AnyAlgorithm, problem: Problem, runs: int, seconds: float) -> Trial:
    """Try an algorithm on the default device, and time it for about `seconds` there."""
    job = functools.partial(run, algorithm, problem, dtype="float32", progress=False)
    short = functools.partial(job, max_generations=_GENERATIONS, keep=["population"])
    paused = functools.partial(
        short, callback=lambda _: True, callback_generations=COMPARED_GENERATIONS
    )
    with jax.default_device(jax.local_devices(backend="cpu")[0]):
        reference = paused(runs=COMPARED_RUNS)
        cpu_speed = _speed(functools.partial(job, runs=COMPARED_RUNS), seconds)

    with forms.forced(accelerator=True), tempfile.TemporaryDirectory() as folder:
        whole, stopped = short(runs=runs), paused(runs=runs, checkpoint=folder)
        resumes = stopped.partial and _identical(short(runs=runs, checkpoint=folder), whole)
        speed = _speed(functools.partial(job, runs=runs), seconds)
    return Trial(_agreeing(stopped, reference), resumes, speed, cpu_speed, whole.compile_seconds)


def products_are_exact() -> bool:
    """Say whether an objective's float32 matrix products keep more than a GPU's three digits."""
    rng = np.random.default_rng(0)
    matrix, points = rng.normal(size=(2, 128, 128)).astype(np.float32)
    problem = Problem(lambda x, q: jnp.sum((q @ x) ** 2), Box(-9, 9, dim=128), data=matrix)
    exact = np.sum((points.astype(float) @ matrix.T.astype(float)) ** 2, axis=1)
    return bool(np.allclose(problem.evaluate(points), exact, _MOST_PRODUCT_ERROR, 0))


def _agreeing(found: Result, reference: Result) -> int:
    def values(result: Result) -> HostArray:
        assert result.population is not None
        return np.sort(result.population.fitness[:COMPARED_RUNS].reshape(COMPARED_RUNS, -1))

    close = np.isclose(values(found), values(reference), _TOLERANCE, _TOLERANCE, True).all(axis=1)
    return int(np.sum(close & (found.evaluations[:COMPARED_RUNS] == reference.evaluations)))


def _identical(first: Result, second: Result) -> bool:
    one, other = (
        jax.tree.leaves((each.best_solution, vars(each.history))) for each in (first, second)
    )
    return all(np.array_equal(a, b, equal_nan=True) for a, b in zip(one, other, strict=True))


def _speed(job: Callable[..., Result], seconds: float) -> float:
    generations = 8
    while (result := job(max_generations=generations)).seconds < seconds / 2:
        generations *= 4
    return float(result.evaluations.sum() / result.seconds)
