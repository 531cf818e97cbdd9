import numpy as np
import pytest
from scipy.optimize import minimize

import jevo
from jevo.problems.engineering import spring_limits

SPRING = jevo.problems.get("spring")


def limits(x):
    x1, x2, x3 = x
    stress = (4 * x1**2 - x1 * x2) / (12566 * (x1 * x2**3 - x2**4)) + 1 / (5108 * x2**2) - 1
    deflection, surge = 1 - x1**3 * x3 / (71785 * x2**4), 1 - 140.45 * x2 / (x1**2 * x3)
    return np.array([deflection, stress, surge, (x1 + x2) / 1.5 - 1])


def test_limits_are_the_standard_ones():
    for x in np.random.default_rng(0).uniform([0.25, 0.05, 2], [1.3, 0.2, 15], (5, 3)):
        np.testing.assert_allclose(spring_limits(x), limits(x), 1e-5)


def test_the_optimum_is_feasible_and_is_what_scipy_finds():
    assert SPRING.violation(SPRING.optimal_solution) == 0
    assert SPRING.evaluate(SPRING.optimal_solution) == pytest.approx(SPRING.optimum, rel=1e-9)
    found = minimize(
        lambda x: (x[2] + 2) * x[0] * x[1] ** 2,
        [0.4, 0.055, 10],
        method="SLSQP",
        bounds=list(zip(SPRING.space.lower, SPRING.space.upper, strict=True)),
        constraints={"type": "ineq", "fun": lambda x: -limits(x)},
        tol=1e-15,
    )
    assert found.fun == pytest.approx(SPRING.optimum, rel=1e-6)


def test_the_thesis_design_is_infeasible_however_it_was_rounded():
    offsets = np.stack(np.meshgrid(*[np.linspace(-5e-4, 5e-4, 5)] * 3), axis=-1)
    assert SPRING.violation(offsets + np.array([0.352, 0.050, 11.716])).min() > 0.05


def test_a_wire_as_thick_as_the_coil_is_infeasible():
    assert SPRING.violation([0.5, 0.5, 5]) == np.inf
