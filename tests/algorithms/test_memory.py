"""No algorithm's memory grows with the square of its population."""

import jax
import numpy as np
import pytest

import jevo
from jevo.core import forms, trees
from jevo.doctor.subjects import problem_for
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from jevo.operators.kernels import pairs
from tests.support import broad_except

SIZE, MOST_FOR_EACH = 16_000, 1024


def largest_array(jaxpr):
    sizes = [0]
    for equation in jaxpr.eqns:
        given = [q for p in equation.params.values() for q in (p if type(p) is tuple else (p,))]
        sizes += [largest_array(each) for each in given if hasattr(each, "eqns")]
        sizes += [getattr(variable.aval, "size", 0) for variable in equation.outvars]
    return max(sizes)


@pytest.mark.parametrize("accelerator", [False, True])
@pytest.mark.parametrize("name", broad_except(jevo.algorithms.names(), "cmaes"))
def test_a_large_population_makes_no_table_of_all_pairs(name, accelerator):
    sizes = {"population_size", "max_swarms", "tracked_peaks"} & set(
        vars(jevo.algorithms.get(name))
    )
    algorithm = jevo.algorithms.get(name, **dict.fromkeys(sizes, SIZE))
    job = Job(algorithms=[algorithm], problem=problem_for(algorithm, dim=5), max_generations=1)
    with forms.forced(accelerator=accelerator):
        step = jax.make_jaxpr(lambda context, *run: context.step(context.start(*run)))
        traced = step(job.context, trees.take(job.numbers, 0), np.int32(0))
    assert SIZE <= largest_array(traced) <= SIZE * MOST_FOR_EACH


@pytest.mark.broad
@pytest.mark.parametrize(
    ("name", "settings"),
    [("alpinist", {"population_size": 20}), ("amqso", {"max_swarms": 20, "exclusion": 0.9})],
)
def test_tables_made_in_blocks_give_the_same_runs(name, settings, monkeypatch):
    algorithm = jevo.algorithms.get(name, **settings)
    peaks = jevo.problems.get("moving-peaks", period=350, dim=2, peaks=4)
    job = Job(algorithms=[algorithm], problem=peaks, max_generations=60)

    def last_state():
        def run(context, algorithm):
            first = context.start(algorithm, np.int32(0))
            return jax.lax.fori_loop(0, 60, lambda _, run: context.step(run), first).state

        return jax.tree.leaves(jax.jit(run)(job.context, trees.take(job.numbers, 0)))

    whole = last_state()
    monkeypatch.setattr(pairs, "MOST_FOR_PAIRS", 8)
    monkeypatch.setattr(pairs, "_BLOCK_ROWS", 7)
    for found, expected in zip(last_state(), whole, strict=True):
        np.testing.assert_allclose(found, expected, 1e-4, 1e-4)


@pytest.mark.broad
def test_cmaes_with_100000_members_is_small_and_learns():
    cmaes, sphere = (
        jevo.algorithms.CMAES(population_size=100_000),
        jevo.problems.get("sphere", dim=5),
    )
    job = Job(algorithms=[cmaes], problem=sphere, max_generations=6)
    assert Program(job, 1).peak_bytes(jax.devices()[0]) < 50e6
    history = jevo.run(cmaes, sphere, max_generations=6).history.best_fitness[0]
    assert history[-1] < history[0] / 100
