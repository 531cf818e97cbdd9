"""The directed search, against the paper's description as a plain loop."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.algorithms.dynamic.trackers import DirectedSearch, Trackers
from jevo.core import Population

BOX = jevo.Box(0, [128, 64, 256]).cast("float32")
SLOTS, REDUCTION, LIMIT = 7, 0.25, 3
"""With powers of two, both sides compute exactly."""
start = jax.jit(lambda seed: DirectedSearch.start(jax.random.key(seed), SLOTS, BOX.width / 8))
probes = jax.jit(lambda search, points: search.probes(BOX, points))
learn = jax.jit(lambda search, probed, better: search.learn(probed, better, REDUCTION, LIMIT))


def plain_search(x, signs, cost):
    path, failures, signs = [], [0, 0, 0], signs.copy()
    while min(failures) < LIMIT:
        for axis in range(3):
            if failures[axis] == LIMIT:
                continue
            for _ in range(2):
                probe = x.copy()
                probe[axis] += signs[axis] * BOX.width[axis] / 8 * REDUCTION ** failures[axis]
                path.append(probe := probe.clip(BOX.lower, BOX.upper))
                if cost(probe) < cost(x):
                    x = probe
                    break
                signs[axis] *= -1
            else:
                failures[axis] += 1
    return path


@given(st.integers(0, 1000))
def test_each_tracker_probes_the_points_of_the_plain_search(seed):
    rng = np.random.default_rng(seed)
    points, summit = rng.integers(65, size=(SLOTS, 3)).astype(np.float32), rng.uniform(0, 64, 3)

    def cost(x):
        return np.linalg.norm(x - summit, axis=-1)

    search = jax.device_get(start(seed))
    expected = [
        plain_search(x, s, cost) for x, s in zip(points, np.sign(search.stride), strict=True)
    ]
    paths = [[] for _ in points]
    while search.finished < SLOTS:
        probed = (search.axis >= 0) & (rng.random(SLOTS) < 0.8)
        trials = np.asarray(probes(search, points))
        better = probed & (cost(trials) < cost(points))
        points = np.where(better[:, None], trials, points)
        search = jax.device_get(learn(search, probed, better))
        for slot in np.flatnonzero(probed):
            paths[slot].append(trials[slot])
    for path, plain in zip(paths, expected, strict=True):
        np.testing.assert_array_equal(path, plain)


@pytest.mark.parametrize(
    ("schedule", "finished", "working"),
    [
        ("doubling", [], [0]),
        ("doubling", [0], [1]),
        ("doubling", [0, 1], [2, 3]),
        ("doubling", [0, 1, 3], [2, 4, 5]),
        ("doubling", [0, 1, 3, 4], [2, 5]),
        ("one", [0, 1], [2]),
        ("all", [3], [0, 1, 2, 4, 5]),
    ],
)
def test_the_schedule_says_which_of_six_trackers_work(schedule, finished, working):
    axis = np.where(np.isin(np.arange(SLOTS), finished), -1, 0)
    search = start(0).replace(axis=axis, finished=jnp.array(len(finished)))
    assert np.flatnonzero(search.at_work(search.started(schedule, 6))).tolist() == working


def test_trackers_go_to_the_best_eligible_points_first():
    points = Population(jnp.arange(5.0)[:, None], jnp.array([3, np.inf, 0, 1, 2]))
    choose = jax.jit(lambda eligible: Trackers.at_best_of(points, eligible, 3))
    for eligible, chosen in [
        ([1, 1, 0, 1, 1], [3, 4, 0]),
        ([1, 1, 0, 0, 0], [0, 1]),
        ([0] * 5, []),
    ]:
        trackers = jax.device_get(choose(np.array(eligible, bool)))
        assert trackers.points.solutions[: trackers.count, 0].tolist() == chosen
