import jax
import jax.numpy as jnp
import pytest

import jevo
from jevo.engine.compiling.cpu_options import one_core_options


def test_a_barrier_in_a_small_loop_compiles():
    """With barriers kept, JAX 0.10 would abort the process here."""

    def objective(x):
        def add(index, total):
            first, second = jax.lax.optimization_barrier((x[0, ...], total))
            return first**2 + second

        return jax.lax.fori_loop(0, 3, add, jnp.float32(0))

    problem = jevo.Problem(objective, jevo.Box(1, 2, dim=1))
    result = jevo.run(jevo.algorithms.DE(population_size=4), problem, max_generations=2)
    assert result.best_fitness[0] == pytest.approx(3 * result.best_solution[0, 0] ** 2)


@pytest.mark.skipif(jax.__version_info__ >= (0, 11), reason="later releases keep barriers")
@pytest.mark.parametrize(("size", "kept"), [(4, False), (1000, True)])
def test_barriers_are_kept_in_large_loops_only(size, kept):
    def loop(x):
        body = jax.jit(lambda _, x: jax.lax.optimization_barrier(x + 1))
        return jax.lax.cond(x[0] > 0, lambda x: jax.lax.fori_loop(0, 3, body, x), jnp.sin, x)

    options = one_core_options(jax.devices()[0], jax.make_jaxpr(loop)(jnp.zeros(size)))
    assert ("cse_barrier_expander" in options["xla_disable_hlo_passes"]) == kept
