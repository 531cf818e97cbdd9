"""`check_algorithm` must catch what it claims to."""

import jax
import jax.numpy as jnp
import pytest

from jevo.algorithms import DE
from jevo.core.problem.external import callback
from jevo.testing import check_algorithm


class Shrinking(DE):
    def step(self, key, state, evaluator):
        return state.take(slice(1, None)), evaluator


class HardCodedPrecision(DE):
    def step(self, key, state, evaluator):
        return state.replace(cost=state.cost.astype(jnp.float32)), evaluator


class Straying(DE):
    def step(self, key, state, evaluator):
        return state, evaluator(state.solutions * 2)[1]


class Forgetful(DE):
    def step(self, key, state, evaluator):
        return super().step(key, state, evaluator)[0], evaluator


class Averaging(DE):
    def step(self, key, state, evaluator):
        spread = jnp.max(state.cost) - jnp.min(state.cost)
        return state, evaluator(state.solutions * jnp.round(spread / spread))[1]


class Guessing(DE):
    def step(self, key, state, evaluator):
        return self.init(key, evaluator)


class Homesick(DE):
    def step(self, key, state, evaluator):
        shape = jax.ShapeDtypeStruct(state.cost.shape, state.cost.dtype)
        return super().step(
            key, state.replace(cost=callback(lambda c: c, shape, state.cost)), evaluator
        )


class Shapeless(DE):
    extra: int = 3

    def step(self, key, state, evaluator):
        return state, evaluator(evaluator.space.sample(key, (self.extra,)))[1]


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        (Shapeless, r"`extra` is traced.*static\(default=3\)"),
        (Shrinking, "keeps its shapes and dtypes in float32"),
        (HardCodedPrecision, "keeps its shapes and dtypes in float64"),
        (Straying, "every active point lies in the space"),
        (Forgetful, "every evaluation is counted"),
        (Averaging, "lies in the space, on a constant objective"),
        (Guessing, "beats random search"),
        pytest.param(Homesick, "no host callback", marks=pytest.mark.broad),
    ],
)
def test_a_broken_algorithm_is_told_which_rule_it_breaks(kind, rule):
    with pytest.raises(AssertionError, match=rule):
        check_algorithm(kind(population_size=20))
