"""Run by `test_sharding.py`, in a process of its own that has four CPU devices."""

import collections
import sys

import jax
import jax.numpy as jnp
import numpy as np

import jevo
from jevo.core import forms

jax.config.update("jax_num_cpu_devices", 4)


def assert_same(first, second):
    np.testing.assert_array_equal(first.evaluations, second.evaluations)
    np.testing.assert_allclose(first.history.best_fitness, second.history.best_fitness, 1e-6)
    np.testing.assert_allclose(first.best_solution, second.best_solution, 1e-6)


def shares(folder):
    """Ten points go three to a device, with noise, constraints and data, and a checkpoint."""
    seen = collections.Counter()

    def objective(x, centre, key):
        if jax.sharding.get_abstract_mesh().manual_axes:
            device = jax.lax.axis_index("jevo_points")
            jax.debug.callback(lambda device, _: seen.update([int(device)]), device, x)
        return jnp.sum((x - centre) ** 2) + jevo.core.random.uniform(key)

    space, de = jevo.Box(-5, 5, dim=3), jevo.algorithms.DE(population_size=10)
    problem = jevo.Problem(
        objective, space, data=np.arange(3.0), noisy=True, constraints=lambda x: x[0] - x[1]
    )
    job = {"runs": 2, "max_generations": 9, "dtype": "float64"}
    spread = jevo.run(de, problem, shard="population", **job)
    jax.effects_barrier()
    assert seen == dict.fromkeys(range(4), 2 * 10 * 3), seen
    assert_same(spread, jevo.run(de, problem, **job))

    job |= {"shard": "population", "checkpoint": folder}
    assert jevo.run(de, problem, callback=lambda _: True, callback_generations=4, **job).partial
    np.testing.assert_equal(vars(jevo.run(de, problem, **job).history), vars(spread.history))


def loops(folder):
    """Batches of fewer points than devices, in loops, under `vmap`, in both forms."""
    peaks = jevo.problems.get("moving-peaks", period=30, dim=2, peaks=3)
    swarms = jevo.algorithms.AmQSO(max_swarms=4)
    job = {"runs": 9, "batch_size": 9, "max_generations": 12, "dtype": "float64"}
    for accelerator in (False, True):
        with forms.forced(accelerator=accelerator):
            spread = jevo.run(swarms, peaks, shard="population", **job)
        assert_same(spread, jevo.run(swarms, peaks, **job))


if __name__ == "__main__":
    {"shares": shares, "loops": loops}[sys.argv[1]](sys.argv[2])
