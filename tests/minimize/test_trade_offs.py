"""`jevo.pareto`."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import jevo

BOUNDS = [(-3, 3), (0, 5)]
SMALL = {"objectives": 2, "max_evaluations": 250}


def distances(x, far=2.0):
    return x[0] ** 2 + x[1], (x[0] - far) ** 2 + x[1]


def test_the_answer_is_the_front_of_the_calls_that_were_made():
    seen = []

    def fn(x, far):
        seen.append(x.copy())
        return distances(x, far)

    answer = jevo.pareto(fn, BOUNDS, 1.0, integrality=[False, True], **SMALL, front_size=128)
    assert (answer.nfev, len(seen), answer.success) == (250, 250, True)
    values = np.array([distances(x, 1.0) for x in seen])
    if len(best := np.unique(moocore.filter_dominated(values), axis=0)) > 128:
        assert set(map(tuple, answer.fun)) < set(map(tuple, best))
    else:
        np.testing.assert_array_equal(answer.fun, best)
    np.testing.assert_array_equal(answer.fun, [distances(x, 1.0) for x in answer.x])
    assert (answer.x[:, 1] == 0).all()


def test_an_error_carries_the_front_so_far_and_a_callback_stops():
    calls, settings = itertools.count(1), {**SMALL, "front_size": 128}

    def fn(x):
        if next(calls) == 5:
            raise KeyError("broken")
        return x[0], -x[0]

    with pytest.raises(KeyError) as caught:
        jevo.pareto(fn, BOUNDS, **settings)
    assert (caught.value.result.nfev, len(caught.value.result.x)) == (5, 4)
    stopped = jevo.pareto(fn, BOUNDS, **settings, callback=lambda so_far: len(so_far.x) > 12)
    assert (stopped.nfev, stopped.success) == (24, False)
    lost = jevo.pareto(lambda x: (np.nan, 1), BOUNDS, **settings)
    assert (lost.x.shape, lost.fun.shape, lost.success) == ((0, 2), (0, 2), False)
    assert "NaN" in lost.message


@pytest.mark.broad
def test_constraints_directions_starts_and_workers():
    def fn(x):
        return x[0] ** 2 + x[1], -((x[0] - 2) ** 2) - x[1]

    settings = {"objectives": 2, "max_evaluations": 1000, "maximize": [False, True], "x0": [1, 0]}
    limit = LinearConstraint([[1, 0]], 1, np.inf)
    answer = jevo.pareto(fn, BOUNDS, constraints=limit, **settings)
    np.testing.assert_array_equal(answer.x[0], [1, 0])
    np.testing.assert_allclose(answer.fun[-1], [4, 0], atol=0.2)
    with ThreadPoolExecutor(2) as threads:
        for workers in (2, threads):
            shared = jevo.pareto(fn, BOUNDS, constraints=limit, workers=workers, **settings)
            np.testing.assert_array_equal(shared.x, answer.x)
    hopeless = jevo.pareto(fn, BOUNDS, constraints=lambda x: 4 - x[0], **settings)
    assert (len(hopeless.x), hopeless.success) == (0, False)
    assert "misses the constraints by 1 " in hopeless.message


@pytest.mark.broad
def test_named_parameters_and_many_objectives():
    corners = np.eye(5)
    space = {"point": jevo.Box(-1, 2, 5)}
    answer = jevo.pareto(
        lambda p: np.linalg.norm(p["point"] - corners, axis=1), space, objectives=5
    )
    # The front is the simplex between the corners.
    assert answer.x["point"].shape == (100, 5)
    assert np.median(np.abs(answer.x["point"].sum(axis=1) - 1)) < 0.2


@pytest.mark.broad
@pytest.mark.parametrize("algorithm", ["nsga2", "mocell"])
def test_the_whole_front_of_integers_and_switches_is_found(algorithm):
    weights, prices = np.array([3, 5, 7, 11, 2, 4]), np.array([4, 6, 10, 13, 2, 7])
    bounds = [(0, 1)] * 4 + [(0, 4)] * 2

    def fn(x):
        return weights @ x, -prices @ x

    everything = itertools.product(*(range(high + 1) for _, high in bounds))
    best = np.unique(moocore.filter_dominated(np.array([fn(x) for x in everything])), axis=0)
    answer = jevo.pareto(fn, bounds, objectives=2, integrality=True, algorithm=algorithm)
    assert len(set(map(tuple, best)) & set(map(tuple, answer.fun))) >= 0.95 * len(best)


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"objectives": 1}, "see minimize"),
        ({"objectives": 2, "algorithm": "de"}, "nsga2"),
        ({"objectives": 2, "maximize": [True] * 3}, "3 flags"),
        ({"objectives": 2, "callback": 3}, "callback=3"),
    ],
)
def test_bad_arguments_are_named(settings, says):
    with pytest.raises((TypeError, ValueError), match=says):
        jevo.pareto(distances, BOUNDS, **settings)
