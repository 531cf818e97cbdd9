"""Each source against cases worked on paper, and against plain NumPy."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from jevo.algorithms.cultural import Draws, Historic, Island, Normative, Situational, Topographic
from jevo.algorithms.cultural.knowledge.normative import Intervals
from jevo.algorithms.cultural.knowledge.topographic import count_high
from jevo.core import Box, Population

INF = np.inf
INFEASIBLE = 1e30
SEEDS = st.integers(0, 2**32 - 1)


def floats(values):
    return np.asarray(values, np.float32)


def island(solutions, cost, accepted=1, region=(0, 16), neighbours=0):
    members = Population(floats(solutions), floats(cost))
    dim = members.solutions.shape[1]
    best = members.take(np.argsort(members.cost, kind="stable")[:accepted])
    lower, upper = (floats(np.broadcast_to(bound, dim)) for bound in region)
    return Island(members, best, lower, upper, Box(-20, 20, dim).cast("float32"), neighbours)


def fixed_draws(here, normal=1.0, uniform=0.25):
    shape = here.members.solutions.shape
    return Draws(floats(np.full(shape, normal)), floats(np.full(shape, uniform)), jax.random.key(0))


def stacked(*beliefs):
    return jax.tree.map(lambda *leaves: np.stack(leaves), *beliefs)


def compiled(method):
    return jax.jit(lambda source, *arguments: getattr(source, method)(*arguments))


init, update, influence, blend = map(compiled, ("init", "update", "influence", "blend"))


def intervals(*rows):
    return Intervals(*map(floats, rows))


def assert_same(belief, expected):
    jax.tree.map(assert_array_equal, belief, expected)


class TestNormative:
    def test_first_update_spans_the_accepted(self):
        here = island([[4, 0], [1, 5], [2, -3], [9, 9]], [1, 2, 3, 4], accepted=3)
        first = init(Normative(), here)
        assert_same(first, intervals([-20, -20], [20, 20], [INF, INF], [INF, INF]))
        assert_same(update(Normative(), first, here), intervals([1, -3], [4, 5], [2, 3], [1, 2]))

    def test_a_bound_moves_in_for_a_better_member_and_out_for_any(self):
        before = intervals([0, 0], [10, 10], [5, 1], [1, 5])
        here = island([[4, 6], [11, -1], [7, 7], [-9, 19]], [2, 3, 4, 9], accepted=3)
        after = update(Normative(), before, here)
        assert_same(after, intervals([4, -1], [11, 7], [2, 3], [3, 4]))
        assert_same(Normative().region(after, here), (after.lower, after.upper))

    @given(SEEDS)
    def test_update_equals_the_equations_applied_in_turn(self, seed):
        rng = np.random.default_rng(seed)
        here = island(rng.integers(-4, 5, (4, 2)), rng.choice([-1, 0, 1, 2, INF], 4), accepted=3)
        before = intervals(*np.sort(rng.integers(-4, 5, (2, 2)), 0), *rng.integers(-1, 3, (2, 2)))
        low, high, low_cost, high_cost = jax.tree.leaves(before)
        for x, f in zip(here.accepted.solutions, here.accepted.cost, strict=True):
            down, up = (x < low) | (f < low_cost), (x > high) | (f < high_cost)
            low, low_cost = np.where(down, x, low), np.where(down, f, low_cost)
            high, high_cost = np.where(up, x, high), np.where(up, f, high_cost)
        assert_same(update(Normative(), before, here), intervals(low, high, low_cost, high_cost))

    def test_influence_steps_inside_and_jumps_in_from_outside(self):
        here = island([[1, 9], [-1, 4], [4, 2]], [1, 2, 3])
        belief = intervals([0, 2], [4, 8], [0, 0], [0, 0])
        moved = influence(Normative(), fixed_draws(here, normal=-0.5), belief, here)
        assert_array_equal(moved, [[0, 3.5], [1, 2.5], [3, 0.5]])

    @pytest.mark.parametrize(
        ("theirs", "adopted"),
        [
            (([1, 0], [3, 4], [5, 4], [5, 5]), True),
            (([-1, 1], [3, 3], [1, 1], [1, 1]), False),
            (([1, 1], [3, 5], [1, 1], [1, 1]), False),
            (([1, 1], [3, 3], [1, 6], [1, 1]), False),
            (([1, 1], [3, 3], [1, 1], [6, 1]), False),
        ],
    )
    def test_blend_adopts_only_narrower_and_cheaper_intervals(self, theirs, adopted):
        ours, theirs = intervals([0, 0], [4, 4], [5, 5], [5, 5]), intervals(*theirs)
        wide = intervals([-9, -9], [9, 9], [0, 0], [0, 0])
        for neighbours in (stacked(wide, theirs), stacked(theirs, wide)):
            assert_same(blend(Normative(), ours, neighbours), theirs if adopted else ours)


def cell_of(point, best, lower, upper, depth):
    """Walk down the tree, halving the cell of `best`, until `point` leaves it."""
    for level in range(depth):
        middle = (lower + upper) / 2
        side, best_side = point >= middle, best >= middle
        if level == depth - 1 or (side != best_side).any():
            return level, tuple(side)
        lower, upper = np.where(side, middle, lower), np.where(side, upper, middle)
    raise AssertionError


class TestTopographic:
    # With a region of 16 and a depth of 4, the finest cells are the unit squares.
    POINTS = ((12, 3), (1.7, 1.2), (3, 12), (1.5, 1.5), (15, 7), (0.5, 1.5))
    COST = (9, 2, 19, 1, 4, 3)

    def learnt(self, here):
        return update(Topographic(), init(Topographic(), here), here)

    def test_update_keeps_the_best_of_each_cell(self):
        belief = self.learnt(island(self.POINTS, self.COST))
        assert_array_equal(belief.table.cost, [1, 3, 4, 19, INF, INF])
        assert_array_equal(belief.table.solutions[:4], [[1.5, 1.5], [0.5, 1.5], [15, 7], [3, 12]])
        assert belief.high == 3
        assert_array_equal(belief.settled, [True, True, False, True, True, True])

    def test_influence_searches_high_cells_and_leaves_low_ones(self):
        here = island(self.POINTS, self.COST)
        belief = self.learnt(here).replace(high=np.int32(1))
        expected = floats(self.POINTS) + np.sqrt(self.COST)[:, None] / 2
        expected[2] = 1.5 + 16 * 19 / 38
        assert_allclose(influence(Topographic(), fixed_draws(here), belief, here), expected, 1e-6)

    @pytest.mark.parametrize(
        ("cost", "steps"),
        [
            ((-4, INFEASIBLE, -12, 0, INF, 0), (1, 16 / 6, 12, 0, 16 / 6, 0)),
            ((0, 0, 0, 0, 0, 0), (0, 0, 16 / 6, 0, 0, 0)),
        ],
    )
    def test_influence_uses_no_cost_that_has_no_size(self, cost, steps):
        belief = self.learnt(island(self.POINTS, self.COST)).replace(high=np.int32(1))
        here = island(self.POINTS, cost)
        start = floats(self.POINTS)
        start[2] = 1.5
        moved = influence(Topographic(), fixed_draws(here), belief, here)
        assert_allclose(moved, start + np.array(steps)[:, None], 1e-6)

    @pytest.mark.parametrize(
        ("cost", "high"),
        [
            ((1, 2, 3, 10), 3),
            ((1, 2, 3, INFEASIBLE), 1),
            ((-9, -8, -1, INF), 2),
            ((5, 5, 5, 5), 1),
            ((INFEASIBLE, 2 * INFEASIBLE, 9 * INFEASIBLE, INF), 1),
        ],
    )
    def test_high_cells_are_below_the_mean_of_the_ordinary(self, cost, high):
        assert jax.jit(count_high)(floats(cost)) == high

    @given(SEEDS)
    def test_update_and_blend_equal_an_explicit_tree(self, seed):
        rng = np.random.default_rng(seed)
        source, lower, upper = Topographic(depth=3), np.array([0, -8, 2]), np.array([16, 0, 6])

        def some_island():
            shares = rng.integers(-2, 34, (7, 3)) // rng.choice([1, 4, 8], (7, 1)) / 32
            points = lower + shares * (upper - lower)
            return island(points, rng.normal(size=7), region=(lower, upper), neighbours=2)

        earlier = [some_island() for _ in range(3)]
        ours, *theirs = (update(source, init(source, each), each) for each in earlier)
        here = some_island()
        belief = update(source, blend(source, ours, stacked(*theirs)), here)

        parts = jax.device_get([here.members, ours.table, *(other.table for other in theirs)])
        pool = [(f, tuple(x)) for p in parts for x, f in zip(p.solutions, p.cost, strict=True)]
        best, cells = np.array(min(pool)[1]), {}
        for f, x in sorted(entry for entry in pool if entry[0] < INF):
            cells.setdefault(cell_of(np.array(x), best, lower, upper, 3), (f, x))
        cost, points = zip(*list(cells.values())[:7], strict=True)
        high = [
            cell for cell, (f, _) in list(cells.items())[:7] if f < np.mean(cost) or f == cost[0]
        ]
        homes = [cell_of(x, best, lower, upper, 3) for x in here.members.solutions]
        belief = jax.device_get(belief)
        assert_array_equal(belief.table.cost, [*cost, *[INF] * (7 - len(cost))])
        assert_array_equal(belief.table.solutions[: len(cost)], points)
        assert belief.high == len(high)
        assert_array_equal(belief.settled, [home in high for home in homes])
        assert np.isinf(belief.arrivals.cost).all()

    def test_memory_grows_with_members_times_dimensions(self):
        here = island(np.zeros((25, 500)), np.zeros(25), neighbours=2)
        belief = jax.eval_shape(self.learnt, here)
        assert sum(leaf.size for leaf in jax.tree.leaves(belief)) < 4 * 25 * 500


class TestHistoric:
    def after(self, source, *bests):
        islands = [island([[best, -best], [0, 0]] * 20, [best, 99] * 20) for best in bests]
        belief = init(source, islands[0])
        for here in islands:
            belief = update(source, belief, here)
        return belief, islands[-1]

    @pytest.mark.parametrize(("frozen", "kept"), [(False, [9, 8, 5]), (True, [9, 8, 7])])
    def test_a_full_log_replaces_its_newest_or_freezes(self, frozen, kept):
        belief, _ = self.after(Historic(length=3, frozen=frozen), 9, 8, 7, 6, 5)
        assert_array_equal(belief.entries.solutions, [[best, -best] for best in kept])

    def test_influence_scales_a_written_entry_towards_the_origin(self):
        belief, here = self.after(Historic(length=3), 8, 4)
        belief = belief.replace(
            entries=belief.entries.replace(solutions=floats([[8, -8], [4, -4], [1, 1]]))
        )
        moved = influence(Historic(length=3), fixed_draws(here), belief, here)
        assert_allclose(np.unique(moved, axis=0), 0.775 * np.array([[4, -4], [8, -8]]), 1e-6)

    def test_invariant_influence_steps_by_the_region(self):
        belief, here = self.after(Historic(length=3), 8)
        source = Historic(length=3, invariant=True, weight=0.25)
        moved = influence(source, fixed_draws(here, normal=-1), belief, here)
        assert_array_equal(np.unique(moved, axis=0), [[4, -12]])

    @pytest.mark.parametrize(
        ("shared", "ours", "newest"), [(True, 6, 3), (True, 2, 2), (False, 6, 6)]
    )
    def test_only_a_shared_log_takes_a_better_entry(self, shared, ours, newest):
        logs = [self.after(Historic(length=3), 9, best)[0] for best in (ours, 5, 3)]
        belief = blend(Historic(length=3, shared=shared), logs[0], stacked(*logs[1:]))
        assert_array_equal(np.asarray(belief.entries.solutions)[:2], [[9, -9], [newest, -newest]])


class TestSituational:
    @pytest.mark.parametrize(("held", "kept"), [(3, [1, 2]), (1, [7, 7])])
    def test_keeps_the_best_seen_here_or_next_door(self, held, kept):
        belief, here = Population(floats([7, 7]), floats(held)), island([[5, 5], [1, 2]], [4, 2])
        assert_array_equal(update(Situational(), belief, here).solutions, kept)
        assert_array_equal(blend(Situational(), belief, here.members).solutions, kept)

    def test_influence_steps_to_the_side_of_the_exemplar(self):
        here = island([[0, 9], [5, 5], [6, 5]], [3, 1, 2], region=([0, 0], [4, 8]))
        source = Situational(weight=0.25)
        moved = influence(source, fixed_draws(here, normal=-1), init(source, here), here)
        assert_array_equal(moved, [[1, 7], [4, 3], [5, 3]])
