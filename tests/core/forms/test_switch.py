import types

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import forms


def tells_the_form(x):
    return jnp.sum(x) * 0 + forms.for_accelerator()


def test_the_form_follows_the_default_device(monkeypatch):
    real, card = jax.devices("cpu"), types.SimpleNamespace(platform="gpu")
    monkeypatch.setattr(jax, "local_devices", lambda backend: real if backend else [card])
    assert forms.for_accelerator()
    for cpu in ("cpu", real[0]):
        with jax.default_device(cpu):
            assert not forms.for_accelerator()


def test_no_trace_or_program_of_one_form_serves_the_other():
    problem = jevo.Problem(jax.jit(tells_the_form), jevo.Box(0, 1, dim=2))
    for accelerator in (False, True):
        with forms.forced(accelerator=accelerator):
            result = jevo.run(jevo.algorithms.DE(population_size=4), problem, max_generations=1)
            assert result.best_fitness == problem.evaluate(np.zeros(2)) == accelerator


def test_only_a_cpu_gets_barriers():
    for accelerator in (False, True):
        with forms.forced(accelerator=accelerator):
            assert len(jax.make_jaxpr(forms.barrier)(1.0).eqns) == (not accelerator)


@pytest.mark.parametrize("chosen", [None, "tensorfloat32"])
def test_objectives_multiply_in_full_precision_unless_the_user_has_chosen(chosen):
    seen = set()

    def objective(x):
        seen.add(jax.config.jax_default_matmul_precision)
        return x @ x

    problem = jevo.Problem(objective, jevo.Box(0, 1, dim=2))
    with jax.default_matmul_precision(chosen):
        jevo.run(jevo.algorithms.DE(population_size=4), problem, max_generations=1)
        problem.evaluate(np.zeros(2))
        jevo.core.Evaluator.create(problem, jax.random.key(0))(jnp.zeros(2))
        assert jax.config.jax_default_matmul_precision == chosen
    assert seen == {chosen or "highest"}
