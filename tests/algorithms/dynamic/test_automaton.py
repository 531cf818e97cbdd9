"""The cycle of phases, generation by generation."""

import itertools

import jax
import numpy as np
import pytest

import jevo
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE
from jevo.algorithms.dynamic.automaton import REEVALUATE, REFRESH, SEARCH, TRACK
from jevo.core import Evaluator, Population, trees
from jevo.engine.job import traced_form

SIZE, SLOTS, PERIOD = 24, 5, 1000
ALPINIST = traced_form(
    Alpinist(population_size=SIZE, tracked_peaks=SLOTS, cell_capacity=4), "float32"
)
PROBLEM = jevo.problems.get("moving-peaks", dim=2, peaks=3, period=PERIOD)
step = jax.jit(lambda algorithm, seed, *rest: algorithm.step(jax.random.key(seed), *rest))


@pytest.fixture(scope="module")
def course():
    key = jax.random.key(0)
    frames = [jax.jit(lambda: ALPINIST.init(key, Evaluator.create(PROBLEM, key)))()]
    for seed in range(1, 300):
        frames.append(step(ALPINIST, seed, *frames[-1]))
    return jax.device_get(frames)


def cost_in(peaks, points):
    distances = np.linalg.norm(points[:, :, None] - peaks.positions, axis=1)
    return -(peaks.heights - peaks.widths * distances).max(axis=1)


def test_phases_follow_each_other_and_spend_what_they_should(course):
    moves = set()
    for (before, then), (after, now) in itertools.pairwise(course):
        spent = now.evaluations - then.evaluations - 1
        moves.add((int(before.phase), int(after.phase)))
        assert (after.phase == REFRESH) == (
            (now.evaluations - 1) // PERIOD > (then.evaluations - 1) // PERIOD
        )
        if before.phase == SEARCH:
            assert spent == SIZE
        if before.phase == REFRESH:
            assert spent == before.trackers.count
        if after.phase == TRACK and before.phase == TRACK:
            assert 50 <= spent < 50 + SLOTS
        if after.phase != SEARCH:
            np.testing.assert_array_equal(after.population.solutions, before.population.solutions)
    cycle = {(SEARCH, REFRESH), (REFRESH, TRACK), (TRACK, SEARCH)}
    assert moves == cycle | {(SEARCH, SEARCH), (TRACK, TRACK)}


def test_search_knows_no_cost_from_an_earlier_landscape(course):
    for state, evaluator in course:
        known = []
        if state.phase == TRACK:
            known = [state.trackers.points.take(slice(state.trackers.count))]
        if state.phase == SEARCH:
            known = [state.population, state.memory.best.take(state.memory.used)]
        for points in known:
            truth = cost_in(evaluator.landscape, points.solutions)
            np.testing.assert_allclose(points.cost, truth, atol=1e-3)


def test_marked_summits_are_tracked_best_first_and_stay_marked(course):
    most = 0
    for (before, _), (after, evaluator) in itertools.pairwise(course):
        tracked = after.trackers.points.take(slice(after.trackers.count))
        if after.phase == REFRESH:
            best = after.memory.best.take(after.memory.used)
            cells = (best.solutions // 10).clip(0, 9)
            near = np.abs(cells[:, None] - cells).max(axis=2) <= 2
            summits = np.where(near, best.cost, np.inf).min(axis=1) == best.cost
            wanted = best.cost[summits & after.memory.marked[after.memory.used]]
            assert tracked.cost.tolist() == sorted(wanted)[:SLOTS]
        if before.phase == REFRESH:
            assert tracked.cost.tolist() == sorted(tracked.cost)
        if before.phase == TRACK and after.phase == SEARCH:
            marked = after.memory.best.take(after.memory.marked)
            assert set(marked.cost) <= set(tracked.cost)
            assert marked.size == len(np.unique(tracked.solutions // 10, axis=0))
            gaps = np.linalg.norm(
                tracked.solutions[:, :, None] - evaluator.landscape.positions, axis=1
            )
            assert (gaps.min(axis=1) < 0.1).all()
            most = max(most, tracked.size)
    assert most > 1


def test_a_tracker_on_a_summit_spends_two_probes_for_each_axis_and_stride(course):
    state, evaluator = course[0]
    peaks = evaluator.landscape
    summit = np.tile(peaks.positions[:, peaks.heights.argmax()], (SLOTS, 1))
    trackers = state.trackers.replace(
        points=Population(summit, cost_in(peaks, summit)), count=np.int32(1)
    )
    after, now = step(
        ALPINIST, 0, state.replace(trackers=trackers, phase=np.int32(TRACK)), evaluator
    )
    assert now.evaluations - evaluator.evaluations == 2 * 2 * 4 + SIZE + 1
    np.testing.assert_array_equal(after.trackers.points.solutions, summit)


@pytest.mark.parametrize(
    ("age", "beside_peak", "stay"), [(0, False, 4), (2, False, 2), (3, True, 2)]
)
def test_the_worst_beyond_a_cells_capacity_are_sent_away(course, age, beside_peak, stay):
    state, evaluator = course[0]
    # No trial can beat these costs, so only those that are sent away change.
    crowd = Population(np.full((SIZE, 2), 55, np.float32), -1000 - np.arange(SIZE, dtype="f"))
    if beside_peak:
        crowd.solutions[-1] = 65
    state = state.replace(population=crowd, age=np.int32(age + 10 * beside_peak))
    for seed in range(6 * beside_peak):
        state = step(ALPINIST, seed, state, evaluator)[0].replace(population=crowd)
    after, _ = step(ALPINIST, 9, state, evaluator)
    kept = np.flatnonzero(after.population.cost == crowd.cost)
    assert kept.tolist() == list(range(SIZE - stay - beside_peak, SIZE))


def test_reevaluation_that_meets_a_change_keeps_the_trackers(course):
    index = next(
        i for i, (state, _) in enumerate(course) if state.phase == TRACK and state.trackers.count
    )
    state, _ = course[index]
    after, _ = step(ALPINIST, 0, state.replace(phase=np.int32(REEVALUATE)), course[-1][1])
    assert (after.phase, after.trackers.count) == (REFRESH, state.trackers.count)
    np.testing.assert_array_equal(after.population.cost, state.population.cost)


@pytest.mark.parametrize(
    ("kind", "setting"),
    [
        (Alpinist, {"tracking": "some"}),
        (Alpinist, {"first_step": 10}),
        (Alpinist, {"informed": "no"}),
        (Alpinist, {"check_interval": 0}),
        (CellularDE, {"partitions": 0}),
        (CellularDE, {"population_size": 10**6}),
        (AmQSO, {"max_swarms": 1}),
        (AmQSO, {"change_threshold": -1}),
    ],
)
def test_bad_settings_are_named(kind, setting):
    with pytest.raises((TypeError, ValueError), match=next(iter(setting))):
        kind(**setting)


SMALLEST = {"population_size": 1, "tracked_peaks": 1, "partitions": 1, "cell_capacity": 1}


@pytest.mark.parametrize(
    "algorithm",
    [
        Alpinist(**SMALLEST, history_length=1, informed=True),
        CellularDE(**SMALLEST | {"tracked_peaks": 3}),
    ],
)
def test_the_smallest_sizes_keep_their_shapes(algorithm):
    def two_states(key):
        problem = jevo.problems.get("moving-peaks", dim=1, peaks=1, period=1)
        first, evaluator = algorithm.init(key, Evaluator.create(problem, key))
        return first, algorithm.step(key, first, evaluator)[0]

    first, second = jax.eval_shape(two_states, jax.random.key(0))
    assert jax.tree.leaves(first) == jax.tree.leaves(second)
    assert trees.byte_size(first) < 1000


def hosted_peaks(seen):
    def height(x, peaks):
        seen.append(len(x))
        return -cost_in(peaks, x)

    return PROBLEM.replace(objective=jevo.host(height, vectorized=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm", [Alpinist(population_size=SIZE), AmQSO(max_swarms=20, informed=True)]
)
def test_islands_in_a_batch_of_runs_evaluate_only_what_they_count(algorithm):
    seen = []
    islands = jevo.algorithms.Islands(algorithm, 2)
    result = jevo.run(islands, hosted_peaks(seen), runs=2, batch_size=2, max_generations=80)
    assert sum(seen) == result.evaluations.sum() > 4 * PERIOD
    assert result.best_error_before_change.max() < 10


@pytest.mark.slow
def test_an_informed_alpinist_follows_peaks_in_twenty_dimensions():
    problem = jevo.problems.get("moving-peaks", dim=20)
    result = jevo.run(Alpinist(informed=True), problem, runs=2, max_evaluations=200_000)
    current = result.history.traces["current_error"]
    assert (result.evaluations == 200_000).all()
    assert (current[:, -1] < current[:, 0] / 4).all()
