import numpy as np
import pytest
from scipy import optimize

import jevo
from jevo.minimize import lines, portfolio
from jevo.minimize.constraints import read_constraints
from jevo.minimize.descent import _Model, descend
from jevo.minimize.function import Function
from jevo.minimize.search import Search
from jevo.minimize.variables import Variables

REAL = np.dtype(np.float64)


def search_from(start, function, bounds, integrality=None):
    objective = Function(jevo.host(function), (), REAL, None)
    search = Search(Variables.read(bounds, integrality, REAL), objective, [], 0, 10**4, None, None)
    return search, search.evaluate(np.array([start], float))


@pytest.mark.parametrize(("central", "error"), [(False, 1e-6), (True, 1e-8)])
def test_slopes_are_the_derivatives_in_box_widths(central, error):
    at = [0.3, 1, -1.2, 2.5]
    search, start = search_from(at, optimize.rosen, [(-1, 1), (1, 1), (-5, 5), (0, 3)])
    slopes = _Model(search, start, central).slopes(np.zeros(3))
    expected = optimize.rosen_der(np.array(at))[[0, 2, 3]] * [2, 10, 3]
    np.testing.assert_allclose(slopes, [expected], rtol=error)


def test_a_descent_leaves_an_upper_bound_and_ends_by_itself():
    search, start = search_from([2, 2, 2], optimize.rosen, [(-2, 2)] * 3)
    np.testing.assert_allclose(descend(search, start, 5000).genes, 1, atol=1e-4)
    assert search.evaluations < 1000


@pytest.mark.parametrize("wall", [np.nan, np.inf, 1.7e308])
@pytest.mark.parametrize("first", [0.9, 0])
def test_a_wall_of_penalties_overflows_nothing(wall, first):
    def walled(x):
        return wall if x[0] < 0.2 else 1e-9 * (x[0] - 0.3) ** 2

    search, start = search_from([first], walled, [(-1, 1)])
    found = lines.sweep(search, descend(search, start, 200), [0], np.random.default_rng(0))
    assert found.genes[0] == pytest.approx(0.3, abs=1e-6)


def test_a_descent_in_many_dimensions_keeps_to_its_allowance():
    search, start = search_from(np.ones(120), lambda x: x @ x, [(-1, 3)] * 120)
    assert descend(search, start, 700).value < 1e-8
    assert search.evaluations <= 701


def test_a_sweep_finds_the_one_best_of_a_thousand_basins():
    goal = np.array([3.3, -1.7, 0.4])

    def rastrigin(x):
        return np.sum((x - goal) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - goal)))

    search, start = search_from([-4, 4, 4], rastrigin, [(-5, 5)] * 3)
    found = lines.sweep(search, start, [0, 1, 2], np.random.default_rng(0))
    np.testing.assert_allclose(found.genes, [goal], atol=1e-4)


@pytest.mark.parametrize("first", [4, -4])
def test_a_sweep_makes_for_the_feasible_region_and_stays_in_it(first):
    search, _ = search_from([0], lambda x: x[0], [(-5, 5)])
    search.constraints = read_constraints(lambda x: 1.234 - x, 1, REAL, False)
    found = search.evaluate(np.array([[first]], float))
    for _ in range(2):
        found = lines.sweep(search, found, [0], np.random.default_rng(0))
    # The first points are 0.7 apart. Landing on the boundary itself is left to a descent.
    assert 1.234 <= found.genes[0, 0] < 1.234 + 0.07


def test_a_line_search_tries_the_vertex_of_a_parabola():
    places = np.array([-1.0, 0, 3, 4])
    assert lines._next_trials(places, (places - 0.7) ** 2, 0)[-1] == pytest.approx(0.7)


def test_integers_step_along_a_valley_that_no_single_axis_can_follow():
    def valley(x):
        return 50 * (x[1] - 2.5 * x[0]) ** 2 + (x[0] - 2.2) ** 2

    search, _ = search_from([-1, -2.5], valley, [(-5, 5), (-9, 9)], [True, False])
    portfolio._step_integers(search)
    np.testing.assert_allclose(search.best.genes, [[2, 5]], atol=1e-6)
