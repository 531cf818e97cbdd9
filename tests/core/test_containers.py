"""Networks of Equinox and Flax, and any other pytree, through runs and files."""

import collections

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.core.containers import as_plain, put_into
from tests.support import broad_except

Pair = collections.namedtuple("Pair", "left right")
RANDOM = jevo.algorithms.RandomSearch(population_size=5)


@jax.tree_util.register_pytree_node_class
class Unnamed:
    def __init__(self, *parts):
        self.parts = parts

    def tree_flatten(self):
        return self.parts, None

    @classmethod
    def tree_unflatten(cls, _, parts):
        return cls(*parts)


def by_equinox():
    model = eqx.nn.MLP(2, 1, 3, 1, key=jax.random.key(0))
    weights, frame = eqx.partition(model, eqx.is_inexact_array)
    return weights, lambda weights: eqx.combine(weights, frame)


def by_flax_state():
    nnx = pytest.importorskip("flax.nnx")
    graph, weights = nnx.split(by_flax_module()[0], nnx.Param)
    return weights, lambda weights: nnx.merge(graph, weights)


def by_flax_module():
    nnx = pytest.importorskip("flax.nnx")
    rngs = nnx.Rngs(0)
    return nnx.Sequential(nnx.Linear(2, 3, rngs=rngs), nnx.Linear(3, 1, rngs=rngs)), lambda m: m


def by_hand():
    return Unnamed(np.ones(2), Pair(0.5, None)), lambda w: lambda x: w.parts[0] @ x + w.parts[1][0]


def assert_same(first, second):
    assert jax.tree.structure(first) == jax.tree.structure(second)
    np.testing.assert_equal(jax.tree.leaves(first), jax.tree.leaves(second))


@pytest.mark.parametrize(
    "network", broad_except([by_equinox, by_flax_state, by_flax_module, by_hand], by_equinox)
)
def test_a_network_is_searched_saved_and_put_back(network, tmp_path):
    example, build = network()
    space = jevo.TreeSpace.around(example, 0.1)
    problem = jevo.Problem(lambda weights: jnp.sum(build(weights)(jnp.ones(2))), space)
    settings = {"runs": 2, "max_generations": 3, "keep": ["population"]}
    result = jevo.run(RANDOM, problem, **settings)
    result.save(tmp_path / "result")

    loaded = jevo.load(tmp_path / "result", like=example)
    for name in ("best_solution", "recommendation", "population"):
        assert_same(getattr(loaded, name), getattr(result, name))
    plain = jevo.load(tmp_path / "result").recommendation
    assert isinstance(plain, dict)
    np.testing.assert_allclose(problem.evaluate(plain), result.best_fitness, rtol=1e-5)

    for _ in range(2):
        study = jevo.compare([RANDOM], {"p": problem}, checkpoint=tmp_path / "study", **settings)
        assert_same(study["random", "p"].best_solution, result.best_solution)
    study.save(tmp_path / "all")
    cell = jevo.load(tmp_path / "all", like=example)["random", "p"]
    assert_same(cell.recommendation, result.recommendation)

    optimiser = jevo.AskTell(RANDOM, space)
    asked = optimiser.ask()
    optimiser.save(tmp_path / "state")
    assert_same(jevo.load(tmp_path / "state", like=example).ask(), asked)
    with pytest.raises(ValueError, match="like="):
        jevo.AskTell.load(tmp_path / "state")
    for name in ("result", "all", "state"):
        with pytest.raises(ValueError, match="like does not"):
            jevo.load(tmp_path / name, like={"other": np.ones(2)})


def test_a_whole_model_serves_as_the_example_and_a_wider_one_does_not():
    weights, build = by_equinox()
    doubled = jax.tree.map(lambda array: 2 * array, weights)
    model = put_into(build(weights), as_plain(doubled))
    assert model(jnp.ones(2)) == build(doubled)(jnp.ones(2))
    with pytest.raises(ValueError, match=r"layers.0.weight has shape \(3, 2\), and in the example"):
        put_into(eqx.nn.MLP(2, 1, 4, 1, key=jax.random.key(0)), as_plain(weights))


@given(
    st.recursive(
        st.none() | st.integers(0, 9).map(np.arange),
        lambda parts: (
            st.lists(parts, max_size=2)
            | st.dictionaries(st.sampled_from(["a", "a.b", "0", ""]), parts, max_size=2)
            | st.builds(Pair, parts, parts)
            | st.builds(Unnamed, parts, parts)
        ),
        max_leaves=8,
    )
)
def test_any_pytree_comes_back(tree):
    assert_same(put_into(jax.tree.map(np.zeros_like, tree), as_plain(tree)), tree)
