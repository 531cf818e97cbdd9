import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from tests.support import bowl_problem, small_de

BOX = jevo.Box(-1, 1, dim=3)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_evaluate_keeps_the_sign_the_shape_and_the_precision(dtype):
    points = np.random.default_rng(0).uniform(-5, 5, (2, 4, 3)).astype(dtype)
    values = bowl_problem(centre=0.1, maximize=True).evaluate(points)
    assert values.dtype == dtype
    expected = -np.sum((points.astype(float) - 0.1) ** 2, axis=-1)
    np.testing.assert_allclose(values, expected, rtol=8 * np.finfo(dtype).eps)
    assert not jax.config.jax_enable_x64


def branching(x):
    return x[0] if x[0] > 0 else x[1]


def assigning(x):
    x[0] = 1
    return x.sum()


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda x: x**2, r"returned shape \(3,\).*scalar"),
        (lambda x: None, "returned a NoneType"),
        (lambda x: (x[0], x[1]), "returned a tuple"),
        (lambda x: x[0] * 1j, "complex"),
        (branching, r"(?s)cannot trace objective=branching.*jevo\.host"),
        (assigning, "cannot trace"),
        (lambda x: math.sin(x[0]), "cannot trace"),
        (lambda x: np.sin(x).sum(), "cannot trace"),
        (lambda x: x[x > 0].sum(), "cannot trace"),
    ],
)
def test_an_unfit_objective_is_explained(objective, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jevo.run(small_de(), jevo.Problem(objective, BOX), max_generations=10**9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": 3}, "objective=3"),
        ({"space": (-1, 1)}, r"space=\(-1, 1\).*Box"),
        ({"maximize": "no"}, "maximize='no'"),
        ({"optimum": np.nan}, "optimum=nan"),
        ({"dtype": "float16"}, "dtype='float16'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jevo.Problem(**{"objective": jnp.sum, "space": BOX} | arguments)


@pytest.mark.parametrize(
    ("data", "message"),
    [({"path": "a.csv"}, "only numbers"), (np.array([2**40]), "beyond 32 bits")],
)
def test_data_that_cannot_be_traced_faithfully_is_refused(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jevo.run(
            small_de(),
            jevo.Problem(lambda x, _: x[0], BOX, data=data, dtype="float32"),
            max_generations=1,
        )


def test_evaluate_refuses_another_dimension():
    with pytest.raises(ValueError, match="must be 3 long"):
        bowl_problem().evaluate(np.zeros((3, 2)))
