import collections

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo import Box, LogScale, TreeSpace

SPACE = TreeSpace(
    {"rate": LogScale(1e-5, 0.1), "layer": {"bias": Box(-1, [1, 2, 3]), "gain": (2, 4)}}
)
GOAL = {"rate": 1e-3, "layer": {"bias": np.array([0.5, 1.5, -0.5]), "gain": 3.0}}


def test_genes_follow_the_sorted_names_with_logarithms_on_a_log_scale():
    genes = [0.5, 1.5, -0.5, 3, np.log(1e-3)]
    assert SPACE.encode(GOAL).tolist() == genes
    assert SPACE.lower.tolist() == [-1, -1, -1, 2, np.log(1e-5)]
    jax.tree.map(np.testing.assert_allclose, SPACE.decode(np.array(genes)), GOAL)
    assert SPACE.encode([GOAL, GOAL]).shape == (2, 5)
    assert SPACE.contains([GOAL, GOAL | {"rate": 0.2}, GOAL | {"rate": -1}]).tolist() == [1, 0, 0]


@given(
    st.lists(st.lists(st.integers(1, 3), max_size=3), min_size=1, max_size=4),
    st.lists(st.integers(1, 3), max_size=2),
)
def test_like_keeps_any_shapes_under_any_batch(shapes, batch):
    example = {f"w{index}": np.zeros(shape) for index, shape in enumerate(shapes)}
    space = TreeSpace.like(example, -1, 1)
    genes = np.random.default_rng(0).uniform(-1, 1, (*batch, space.dim))
    decoded = space.decode(genes)
    assert [decoded[name].shape for name in example] == [(*batch, *shape) for shape in shapes]
    flat = np.concatenate([np.reshape(decoded[name], (*batch, -1)) for name in example], axis=-1)
    assert (flat == genes).all()
    assert (space.encode(decoded) == genes).all()


@given(st.floats(-30, 0), st.floats(0.01, 30), st.sampled_from([np.float32, np.float64]))
def test_the_ends_of_a_log_scale_stay_inside(first, decades, dtype):
    lower, upper = 10**first, 10 ** (first + decades)
    space = TreeSpace({"a": LogScale(lower, upper, dim=2)})
    narrow = space.cast(dtype)
    ends = space.decode(np.array([narrow.lower[0], narrow.upper[1]]))
    assert lower <= float(ends["a"][0]) < float(ends["a"][1]) <= upper
    assert space.contains(ends)
    assert space.encode(ends).dtype == dtype


def test_like_takes_bounds_for_each_array_and_any_container():
    layer = collections.namedtuple("Layer", "weights bias")
    example = layer(np.zeros((2, 3)), 0.0)
    space = TreeSpace.like(example, -1, layer(np.array([1, 2, 3]), 9))
    assert space.upper.tolist() == [1, 2, 3, 1, 2, 3, 9]
    assert space.decode(space.upper).bias == 9


def loss(p):
    gap = jnp.sum((p["layer"]["bias"] - GOAL["layer"]["bias"]) ** 2)
    return gap + (p["layer"]["gain"] - 3) ** 2 + (jnp.log10(p["rate"]) + 3) ** 2


def test_a_run_keeps_the_structure_through_save_and_load(tmp_path):
    problem, algorithm = jevo.Problem(loss, SPACE), jevo.algorithms.DE(population_size=20)
    start = GOAL | {"rate": 0.1}
    first = jevo.run(algorithm, problem, max_evaluations=1, initial=start)
    assert first.best_fitness == pytest.approx(4)

    jevo.run(algorithm, problem, runs=2, max_generations=200, initial=start).save(tmp_path / "r")
    result = jevo.load(tmp_path / "r")
    both = jax.tree.map(lambda goal: np.stack([goal, goal]), GOAL)
    jax.tree.map(
        lambda a, b: np.testing.assert_allclose(a, b, rtol=0.02), result.best_solution, both
    )
    np.testing.assert_allclose(
        problem.evaluate(result.best_solution), result.best_fitness, atol=1e-8
    )
    assert "dim 5" in repr(result)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_host_function_is_given_the_structure(vectorized):
    objective = jevo.host(lambda p: p["layer"]["bias"][..., 1] * p["rate"], vectorized=vectorized)
    values = jevo.Problem(objective, SPACE).evaluate([GOAL, GOAL | {"rate": 0.1}])
    np.testing.assert_allclose(values, [1.5e-3, 0.15], rtol=1e-14)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: TreeSpace({}), "no parameters"),
        (lambda: TreeSpace({"a": {"b": (2, 1)}}), "parameter a.b: lower=2.0 is above"),
        (lambda: TreeSpace({"a": (1, 2, 3)}), r"parameter a: \(1, 2, 3\) is not a range"),
        (lambda: TreeSpace({"a": np.zeros(3)}), "TreeSpace.like"),
        (lambda: TreeSpace({"a": jevo.Discrete(3, 2)}), "parameter a: .* not a range"),
        (lambda: LogScale(0, 1), "0 < lower"),
        (lambda: TreeSpace.like({"a": "relu"}, 0, 1), "parameter a: 'relu' is not an array"),
        (lambda: TreeSpace.like({"a": 0.0}, {"b": 0}, 1), "pytree like the example"),
        (lambda: SPACE.encode({"rate": 1}), "give it that of the space"),
        (lambda: SPACE.encode(GOAL | {"rate": [1, 2]}), r"rate has shape \(2,\); give \(\)"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()
