"""Noticing changes, and looping under `vmap`."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.algorithms.dynamic import Alpinist
from jevo.algorithms.dynamic.detection import InformedDetector, Sentinel
from jevo.core import Evaluator, Population, random
from jevo.operators.kernels.loops import repeat_while

KEY = jax.random.key(0)
LINE = jevo.Box(0, 1, dim=1)
LEVEL = jevo.Problem(lambda x, level: level, LINE, data=0.0)
watch_over = jax.jit(lambda watch, *arguments: watch.evaluate(*arguments))


@pytest.mark.parametrize(
    ("old", "new", "threshold", "changed"),
    [
        (5, 5, 0, False),
        (1e-9, 2e-9, 0, True),
        (1e9, 1e9 + 640, 0, False),
        (5, 4.5, 0, True),
        (5, 5.5, 1, False),
        (np.inf, np.nan, 0, False),
        (np.inf, 1, 0, True),
        (1, np.nan, 0, True),
    ],
)
def test_the_sentinel_costs_one_evaluation_and_tells_change_from_rounding(
    old, new, threshold, changed
):
    sentinel = Sentinel(Population(np.zeros(1), np.float32(old)), np.float32(threshold))
    evaluator = Evaluator.create(LEVEL.replace(data=float(new)), KEY)
    _, seen, sentinel, evaluator = watch_over(
        sentinel, np.zeros((2, 1)), np.array([True, False]), evaluator
    )
    assert (seen, evaluator.evaluations) == (changed, 2)
    assert not watch_over(sentinel, np.zeros((2, 1)), np.array([True, False]), evaluator)[1]


def test_on_a_noisy_problem_the_threshold_clears_the_noise():
    problem = jevo.Problem(lambda x, key: 3 * random.normal(key), LINE, noisy=True)
    members = Population(jnp.zeros((1, 1)), jnp.array([-9.0]))
    first_watch = jax.jit(lambda evaluator: Alpinist()._first_detector(members, evaluator))
    sentinel, evaluator = first_watch(Evaluator.create(problem, KEY))
    assert 3.5 < sentinel.threshold / (3 * 2**0.5) < 10
    assert evaluator.evaluations == 32


def test_an_informant_cuts_the_batch_at_the_change_and_spends_nothing():
    problem = jevo.DynamicProblem(
        lambda x, t: t,
        LINE,
        start=lambda *_: 0,
        change=lambda _, t, __: t + 1,
        best_value=lambda t: t,
        period=5,
    )
    watch, evaluator, log = InformedDetector(jnp.int32(0)), Evaluator.create(problem, KEY), []
    for _ in range(3):
        active = np.array([1, 0, 1, 1], bool)
        cost, changed, watch, evaluator = watch_over(watch, np.zeros((4, 1)), active, evaluator)
        log.append((np.isfinite(cost).sum(), bool(changed), int(evaluator.evaluations)))
    assert log == [(3, False, 3), (2, True, 5), (3, False, 8)]


@pytest.mark.parametrize("shared", [False, True])
def test_lanes_loop_as_often_as_each_needs(shared):
    seen = []
    problem = jevo.Problem(jevo.host(lambda x: seen.append(int(x[0])) or 0.0), LINE)

    def stage(turns, evaluator, due):
        return turns + 1, evaluator(turns[None].astype(float), active=due)[1]

    def lane(wanted):
        evaluator = Evaluator.create(problem, KEY).shared_across("lanes" if shared else None)
        turns, evaluator = repeat_while(lambda n, _: n < wanted, stage, jnp.int32(0), evaluator)
        return turns, evaluator._tally.evaluations[0]

    lanes = jax.vmap(lane, out_axes=(0, None if shared else 0), axis_name="lanes")
    turns, counts = jax.jit(lanes)(jnp.array([3, 0, 1]))
    assert (turns.tolist(), counts.tolist()) == ([3, 0, 1], 4 if shared else [3, 0, 1])
    assert sorted(seen) == [0, 0, 1, 2]
