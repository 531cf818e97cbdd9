import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import jevo


def schaffer_f6(radius):
    return 0.5 - (np.sin(radius) ** 2 - 0.5) / (1 + 0.001 * radius**2) ** 2


def needle(radius):
    return np.sin(radius + 2.71828) / (radius + 2.71828) + 1


@pytest.mark.parametrize(
    ("name", "formula", "box", "peak", "rings"),
    [
        ("schaffer-f6", schaffer_f6, (-10, 10), 1, {3.1: 0.990284, 6.3: 0.962776}),
        ("needle", needle, (0, 100), 1.1511187065, {5: 1.128375}),
    ],
)
def test_values_peak_and_rings_are_the_papers(name, formula, box, peak, rings):
    problem, moved = jevo.problems.get(name), jevo.problems.get(name, shift=3)
    assert problem.maximize
    assert problem.space.describe() == {"type": "Box", "lower": box[0], "upper": box[1], "dim": 2}
    assert problem.optimum == moved.optimum == pytest.approx(peak, abs=1e-10)
    assert problem.optimal_solution == (np.mean(box),) * 2 != moved.optimal_solution

    tops = [minimize_scalar(lambda r: -formula(r), bounds=(r - 1, r + 1)).x for r in rings]
    radii = np.array([0, *tops, *np.geomspace(1e-4, box[1], 30)])
    points = moved.optimal_solution + radii[:, None] * [0.6, -0.8]
    values = moved.evaluate(points)
    np.testing.assert_allclose(values, formula(radii), atol=1e-13, rtol=0)
    np.testing.assert_allclose(values[: len(tops) + 1], [peak, *rings.values()], atol=5e-7, rtol=0)
    np.testing.assert_allclose(moved.evaluate(points.astype(np.float32)), values, atol=2e-6, rtol=0)


def test_a_box_that_misses_the_peak_has_no_known_optimum():
    assert jevo.problems.get("needle", bounds=(0, 10)).optimum is None
