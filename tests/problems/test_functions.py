"""Each function against its textbook formula in float64 NumPy."""

import jax
import numpy as np
import pytest
from numpy import cos, exp, pi, sin, sqrt

import jevo
from jevo.problems.trigonometry import sin_pi, sin_pi_squared


def u(x, a):
    return np.sum(np.where(x > a, 100 * (x - a) ** 4, np.where(x < -a, 100 * (-x - a) ** 4, 0)))


def penalized_1(x):
    y = 1 + (x + 1) / 4
    middle = np.sum((y[:-1] - 1) ** 2 * (1 + 10 * sin(pi * y[1:]) ** 2))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + middle + (y[-1] - 1) ** 2) + u(x, 10)


def penalized_2(x):
    middle = np.sum((x[:-1] - 1) ** 2 * (1 + sin(3 * pi * x[1:]) ** 2))
    last = (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)
    return 0.1 * (sin(3 * pi * x[0]) ** 2 + middle + last) + u(x, 5)


def valley(x, lag):
    return sum(100 * (x[i + lag] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2 for i in range(len(x) - lag))


def ackley(x):
    return -20 * exp(-0.2 * sqrt(np.mean(x**2))) - exp(np.mean(cos(2 * pi * x))) + 20 + np.e


TEXTBOOK = {
    "sphere": (100, lambda x: np.sum(x**2)),
    "rosenbrock": (30, lambda x: valley(x, 1)),
    "modified-rosenbrock": (30, lambda x: valley(x, 4)),
    "schwefel-2.26": (500, lambda x: -np.sum(x * sin(sqrt(abs(x))))),
    "rastrigin": (5.12, lambda x: np.sum(x**2 - 10 * cos(2 * pi * x) + 10)),
    "ackley": (32, ackley),
    "griewank": (600, lambda x: x @ x / 4000 - np.prod(cos(x / sqrt(np.arange(1, 8)))) + 1),
    "penalized-1": (50, penalized_1),
    "penalized-2": (50, penalized_2),
    "schwefel-1.2": (100, lambda x: sum(np.sum(x[: i + 1]) ** 2 for i in range(len(x)))),
    "schwefel-2.21": (100, lambda x: max(abs(x))),
    "schwefel-2.22": (10, lambda x: np.sum(abs(x)) + np.prod(abs(x))),
    "step": (100, lambda x: np.sum(np.floor(x + 0.5) ** 2)),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_values_box_and_optimum(name):
    reach, formula = TEXTBOOK[name]
    problem = jevo.problems.get(name, dim=7)
    assert problem.space.describe() == {"type": "Box", "lower": -reach, "upper": reach, "dim": 7}
    rng, best = np.random.default_rng(0), np.array(problem.optimal_solution)
    near = [best + rng.uniform(-1, 1, (20, 7)) * scale for scale in (1, 1e-3)]
    points = np.concatenate([[best], *near, rng.uniform(-reach, reach, (100, 7))])
    values = problem.evaluate(points)
    np.testing.assert_allclose(values, [formula(x) for x in points], rtol=1e-12, atol=1e-11)
    assert values[0] == pytest.approx(problem.optimum, abs=1e-11)
    assert values.min() >= problem.optimum - 1e-11


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_shift_moves_the_optimum_inside_the_same_box(name):
    plain, shifted = (jevo.problems.get(name, dim=7, shift=seed) for seed in (None, 0))
    best = np.array(shifted.optimal_solution)
    assert shifted.space.describe() == plain.space.describe()
    assert shifted.space.contains(best)
    assert (best != plain.optimal_solution).all()
    assert shifted.optimal_solution != jevo.problems.get(name, dim=7, shift=1).optimal_solution
    reach = TEXTBOOK[name][0]
    values = shifted.evaluate([best, *np.random.default_rng(0).uniform(-reach, reach, (500, 7))])
    assert values[0] == pytest.approx(plain.optimum, abs=1e-10)
    assert values.argmin() == 0


@pytest.mark.parametrize("shift", range(4))
def test_shifted_schwefel_has_nothing_below_its_optimum(shift):
    problem = jevo.problems.get("schwefel-2.26", dim=1, shift=shift)
    lowest = problem.evaluate(np.linspace(-500, 500, 10_001)[:, None]).min()
    assert 0 <= lowest - problem.optimum < 1e-3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_polynomial_sine_is_accurate_also_near_its_zeros(dtype):
    tiny = np.geomspace(1e-15, 0.5, 500)
    x = np.concatenate([tiny, -tiny, np.linspace(-600, 600, 20_001) + 0.013]).astype(dtype)
    wide = x.astype(np.float64)
    exact = sin(pi * (wide - wide.round())) * (-1) ** wide.round()
    with jax.enable_x64(dtype == np.float64):
        sine, square = jax.jit(lambda x: (sin_pi(x), sin_pi_squared(x)))(x)
    np.testing.assert_allclose(sine, exact, rtol=4 * np.finfo(dtype).eps)
    np.testing.assert_allclose(square, exact**2, rtol=8 * np.finfo(dtype).eps)


def test_bounds_that_leave_out_the_optimum_claim_none():
    assert jevo.problems.get("sphere", dim=2, bounds=(1, 2)).optimum is None
    assert jevo.problems.get("sphere", dim=2, bounds=(-1, 2)).optimum == 0


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("rastrign", {}, "Did you mean 'rastrigin'"),
        ("sphere", {"dims": 3}, "Did you mean 'dim'"),
        ("modified-rosenbrock", {"dim": 4}, "dim=4.*at least 5"),
        ("sphere", {"shift": 1.5}, "shift=1.5"),
        ("sphere", {"bounds": 5}, "bounds=5"),
    ],
)
def test_bad_requests_are_named(name, settings, message):
    with pytest.raises(ValueError, match=message):
        jevo.problems.get(name, **settings)
