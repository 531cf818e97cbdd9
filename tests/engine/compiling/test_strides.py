import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import forms
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from tests.support import bowl_problem, small_de


@pytest.fixture(autouse=True)
def accelerator():
    with forms.forced(accelerator=True):
        yield


def simulation(x):
    return jax.lax.fori_loop(0, 10**6, lambda _, y: jnp.sin(y), x[0])


def unknown_length(x):
    return jax.lax.while_loop(lambda y: y > 1e-3, lambda y: y / 2, x[0])


@pytest.mark.parametrize(
    ("objective", "stride"),
    [(jnp.sum, 8), (simulation, 1), (unknown_length, 1), (jevo.host(np.sum), 1)],
)
def test_only_light_generations_are_made_in_strides(objective, stride):
    problem = jevo.Problem(objective, jevo.Box(0, 1, dim=2))
    job = Job(algorithms=[small_de()], problem=problem, runs=4, max_generations=1)
    assert Program(job, 4).stride == stride


def test_a_callback_comes_at_its_generation_whatever_the_stride():
    seen = []
    jevo.run(
        small_de(),
        bowl_problem(),
        runs=9,
        max_generations=23,
        callback=lambda result: seen.append(set(result.generations.tolist())),
        callback_generations=10,
    )
    assert seen == [{10}, {20}, {23}]
