import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import jevo
from jevo.minimize.variables import Variables

SIDES = [(None, None), (0, np.inf), (None, -2)]


def far_bowl(x):
    return np.sum((x - [3e4, -5, -700]) ** 2)


@pytest.mark.parametrize("algorithm", [None, pytest.param("de", marks=pytest.mark.broad), "cmaes"])
def test_a_far_optimum_is_found_and_no_bound_is_crossed(algorithm):
    seen = []
    found = jevo.minimize(
        lambda x: seen.append(x.copy()) or far_bowl(x),
        SIDES,
        x0=[2e4, 1, -300] if algorithm == "de" else [1, 1, -3],
        algorithm=algorithm,
        max_evaluations=20_000 if algorithm == "de" else 3000,
    )
    assert found.x == pytest.approx([3e4, 0, -700], abs=0.05)
    assert found.success
    assert np.min(seen, axis=0)[1] >= 0
    assert np.max(seen, axis=0)[2] <= -2


@pytest.mark.parametrize(
    "arguments",
    [
        {"x0": [-1.2, 1, 0]},
        {"x0": [3, 0, 0], "bounds": optimize.Bounds(0, np.inf)},
        {"bounds": jevo.Reals(3, -1, 0.1)},
    ],
)
def test_rosenbrock(arguments):
    found = jevo.minimize(optimize.rosen, max_evaluations=1000, **arguments)
    assert found.x == pytest.approx(np.ones(3), abs=1e-4)


def test_named_integer_and_constrained_variables():
    start = {"a": 0.0, "b": np.ones(2)}
    named = jevo.minimize(
        lambda p: (p["a"] - 9) ** 2 + p["b"] @ p["b"], x0=start, max_evaluations=1000
    )
    assert (named.x["a"], *named.x["b"]) == pytest.approx([9, 0, 0], abs=1e-5)
    mixed = jevo.minimize(
        lambda x: (x[0] - 40.3) ** 2 - x[1] + x[2],
        [(0, None), (None, None), (2, 2)],
        x0=[1, 0, 2],
        integrality=[1, 0, 0],
        constraints=lambda x: x[1] - 77,
        max_evaluations=1000,
    )
    assert mixed.x == pytest.approx([40, 77, 2], abs=1e-5)


def test_an_endless_slope_is_no_success():
    found = jevo.minimize(lambda x: x[0] + x[1] ** 2 + x[2] ** 2, x0=[0, 1, 1])
    assert not found.success
    assert "without end" in found.message


@given(st.lists(st.floats(-1e6, 1e6), min_size=4, max_size=4))
def test_points_are_mirrored_in_the_bounds(point):
    variables = Variables.read([*SIDES, (1, 3)], None, np.dtype(float), [0, 0, -2, 2])
    a, b, c, d = point
    expected = [a, abs(b), -2 - abs(c + 2), 3 - abs((d - 1) % 4 - 2)]
    assert variables.reflected(np.array([point]))[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no bounds and no x0"),
        ({"bounds": [(0, 1), (0, None)]}, r"bounds\[1\] is open .* give x0"),
        ({"bounds": [(np.inf, None)], "x0": [0]}, r"bounds\[0\] is \(inf, inf\)"),
        ({"bounds": [(0, None)], "x0": [-1]}, "outside the space"),
        ({"x0": "near"}, "x0='near' must be numbers"),
        ({"x0": [0, np.nan]}, "outside the space"),
        ({"x0": [0, 1], "algorithm": "lshade"}, "lshade needs a box"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jevo.minimize(far_bowl, **arguments)
