import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jevo
from jevo.algorithms import HMPCA, RobustHMPCA
from jevo.algorithms.cultural.hmpca.belief import BeliefSpace
from jevo.algorithms.cultural.hmpca.local import LocalCAs
from jevo.core import Evaluator, Population

KEY = jax.random.key(0)


def span(first, last):
    return list(range(first, last + 1))


TABLE_2 = {
    "jumping-15": [[k, k + 15] for k in span(1, 15)],
    "sequential-15": [[2 * k - 1, 2 * k] for k in span(1, 15)],
    "overlapped-15": [span(2 * k - 1, 2 * k + 2) for k in span(1, 14)] + [[29, 30, 1, 2]],
    "logarithmic-15": [
        span(*ends)
        for ends in zip(
            [1, 1, 16, 1, 9, 16, 24, 1, 5, 9, 13, 16, 20, 24, 28],
            [30, 15, 30, 8, 15, 23, 30, 4, 8, 12, 15, 19, 23, 27, 30],
            strict=True,
        )
    ],
    "customised-35": [span(1, 30), span(1, 15), span(16, 30), span(1, 8), span(16, 23)]
    + [[k] for k in span(1, 30)],
}


@pytest.mark.parametrize("division", TABLE_2)
def test_the_papers_table_2(division):
    subsets = HMPCA(division=division).subsets(30)
    assert [[axis + 1 for axis in subset] for subset in subsets] == TABLE_2[division]


def test_the_default_at_30_dimensions_is_the_papers_59():
    sizes = np.bincount([len(subset) for subset in HMPCA().subsets(30)], minlength=31)
    assert (sizes[1], sizes[2], sizes[3:5].sum(), sizes[7:9].sum()) == (30, 14, 8, 4)
    assert (sizes[15], sizes[30], sizes.sum()) == (2, 1, 59)


@given(st.sampled_from(["seq", "jump", "overlap", "log", "custom"]), st.integers(1, 200))
def test_every_scheme_covers_any_dimension(scheme, dim):
    algorithm = HMPCA(division=scheme)
    algorithm.check(jevo.Box(0, 1, dim=dim))
    subsets = algorithm.subsets(dim)
    assert set().union(*subsets) == set(range(dim))
    assert all(0 < len(subset) == len(set(subset)) for subset in subsets)
    if scheme in ("seq", "jump"):
        assert np.ptp([len(subset) for subset in subsets]) <= 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"division": "logaritmic"}, "Did you mean 'logarithmic'"),
        ({"division": "log-59"}, "at most 7 local CAs"),
        ({"division": "custom-35"}, "has 7 local CAs"),
        ({"division": "seq-0"}, "at least 1"),
        ({"division": [[0, 1], [3]]}, r"leaves out dimensions \[2\]"),
        ({"division": [[0, 1, 2, 3, 4]]}, "from 0 to 3"),
        ({"division": [[0, 1, 2, 3], []]}, "non-empty"),
        ({"division": "seq-4", "population_size": 15}, "population_size=15.*at least 16"),
    ],
)
def test_bad_divisions_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        jevo.run(HMPCA(**settings), jevo.problems.get("sphere", dim=4), max_generations=1)


@given(st.integers(0, 10**6))
def test_the_belief_space_merges_as_a_dictionary_would(seed):
    rng = np.random.default_rng(seed)
    values = np.stack([rng.permutation(6)[:3] for _ in range(4)], axis=1).astype(np.float32)
    offers = rng.integers(0, 6, (5, 4)).astype(np.float32)
    cost, offer_cost = np.split(rng.permutation(32).reshape(8, 4).astype(np.float32), [3])
    offer_cost[rng.random((5, 4)) < 0.4] = np.inf
    merged = jax.jit(BeliefSpace.accept)(BeliefSpace(values, cost), offers, offer_cost)
    for axis in range(4):
        known = dict(zip(values[:, axis], cost[:, axis], strict=True))
        offered = sorted(zip(offer_cost[:, axis], offers[:, axis], strict=True), reverse=True)
        known |= {value: seen_at for seen_at, value in offered if seen_at < np.inf}
        best = sorted(known, key=known.get)[:3]
        assert merged.values[:, axis].tolist() == best
        assert merged.cost[:, axis].tolist() == [known[value] for value in best]


def test_a_complement_picks_each_dimension_on_its_own():
    belief = BeliefSpace(jnp.array([[0.0, 10], [1, 11], [2, 12]]), jnp.zeros((3, 2)))
    pairs, counts = np.unique(belief.complement(KEY, (9000,)), axis=0, return_counts=True)
    assert pairs.tolist() == [[a, b] for a in (0, 1, 2) for b in (10, 11, 12)]
    np.testing.assert_allclose(counts, 1000, rtol=0.12)


def test_only_a_stalled_ca_is_initialised_again():
    members = Population(jnp.full((3, 4, 2), 9.0), jnp.tile(jnp.array([5.0, 1, 7, 3]), (3, 1)))
    cas = LocalCAs(members, record=jnp.array([2.0, 1, 1]), stall=jnp.array([4, 4, 3]))
    after = cas.reinitialise_stalled(KEY, jevo.Box(0, 1, dim=2), patience=5)
    assert (after.members.solutions <= 1).all(axis=(1, 2)).tolist() == [False, True, False]
    assert after.record.tolist() == [1, np.inf, 1]
    assert after.stall.tolist() == [0, 0, 4]


def begin(algorithm, objective=lambda x: jnp.sum(x**2)):
    evaluator = Evaluator.create(jevo.Problem(objective, jevo.Box(-100, 100, dim=3)), KEY)
    return jax.jit(algorithm.init)(KEY, evaluator)


def test_a_ca_changes_only_what_it_owns_and_offers_its_best():
    algorithm = HMPCA(division=[[0, 2], [1]], population_size=10)
    before, evaluator = begin(algorithm)
    after, evaluator = jax.jit(algorithm.step)(KEY, before, evaluator)
    solutions, cost = map(np.asarray, (after.cas.members.solutions, after.cas.members.cost))
    assert evaluator.evaluations == 3 + 2 * 10
    np.testing.assert_allclose(cost, (solutions**2).sum(axis=-1), rtol=1e-6)
    for axis, owner in enumerate([0, 1, 0]):
        assert np.isin(solutions[1 - owner, :, axis], before.belief.values[:, axis]).all()
        candidates = [*np.sort(cost[owner])[:3], *before.belief.cost[:, axis]]
        assert after.belief.cost[:, axis].tolist() == sorted(candidates)[:3]


def test_each_ca_draws_one_scale_factor_from_the_papers_range():
    """Members are unit vectors, so a trial a + F (b - c) shows its F."""
    algorithm, box = HMPCA(crossover_rate=1), jevo.Box(-9, 9, dim=4).cast("float32")

    def trials(key):
        return algorithm._vary(key, jnp.eye(4), jnp.arange(4), jnp.int32(4), box)

    scales = -np.asarray(jax.jit(jax.vmap(trials))(jax.random.split(KEY, 500))).min(axis=2)
    assert (scales == scales[:, :1]).all()
    assert stats.kstest(scales[:, 0], stats.uniform(0.5, 2).cdf).pvalue > 1e-4


ROBUST = RobustHMPCA(division="seq-3", population_size=12)


def test_the_checked_merge_keeps_only_parts_that_help():
    _, evaluator = begin(ROBUST)
    belief = Population(jnp.array([3.0, 3, 3]), jnp.float32(27))
    leaders = Population(jnp.array([[1.0, 9, 9], [9, 5, 9], [9, 9, -2]]), jnp.full(3, 99.0))
    merged, after = ROBUST._checked_merge(belief, leaders, evaluator)
    assert (merged.solutions.tolist(), merged.cost) == ([1, 3, -2], 14)
    assert after.evaluations - evaluator.evaluations == 3


@pytest.mark.parametrize(("age", "moves"), [(10, False), (19, False), (20, True)])
def test_the_pattern_move_carries_everyone_along(age, moves):
    state, evaluator = begin(ROBUST)
    members = state.cas.members.replace(solutions=jnp.ones((3, 4, 3)))
    state = state.replace(
        cas=state.cas.replace(members=members),
        belief=Population(jnp.array([8.0, 0, 0]), jnp.float32(64)),
        anchor=jnp.array([10.0, 0, 0]),
        age=jnp.int32(age),
    )
    after, counted = jax.jit(RobustHMPCA._pattern_move)(ROBUST, state, evaluator)
    assert counted.evaluations - evaluator.evaluations == 8 * moves
    assert after.belief.solutions.tolist() == [0 if moves else 8, 0, 0]
    assert (after.cas.members.solutions[..., 0] == (-7 if moves else 1)).all()
    assert after.anchor[0] == (10 if age == 19 else 8)


@pytest.mark.parametrize(("cost", "restarts"), [(-1.0000005, True), (-1.00001, False)])
def test_a_full_restart_comes_without_relative_progress(cost, restarts):
    state, evaluator = begin(ROBUST)
    state = state.replace(
        belief=state.belief.replace(cost=jnp.float32(cost)),
        milestone=jnp.float32(-1),
        stall=jnp.int32(99),
    )
    after = jax.jit(RobustHMPCA._restart_if_stuck)(ROBUST, KEY, state, evaluator)
    assert (after.belief.cost == np.inf) == restarts
    assert after.stall == 0
