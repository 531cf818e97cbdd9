import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.core import Evaluator
from jevo.core.evaluation import counter
from tests.support import bowl_problem, reliable_de

KEY = jax.random.key(0)


def first_gene(x):
    return x[0]


def evaluator_for(maximize=False, **limits):
    problem = jevo.Problem(first_gene, jevo.Box(-10, 10, dim=1), maximize=maximize)
    return Evaluator.create(problem, KEY, **limits)


@jax.jit
def call(evaluator, values, active=None):
    return evaluator(jnp.asarray(values, jnp.float32)[:, None], active)


POINTS = st.tuples(st.sampled_from([np.nan, np.inf, -np.inf, -2, 0, 1, 3.5]), st.booleans())


@given(
    st.lists(st.lists(POINTS, min_size=4, max_size=4), min_size=1, max_size=4),
    st.integers(1, 12),
    st.booleans(),
)
def test_the_books_match_a_plain_loop(batches, budget, maximize):
    sign = -1 if maximize else 1
    evaluator = evaluator_for(maximize, max_evaluations=budget, target=0.0)
    seen = []
    for batch in batches:
        values, active = map(np.array, zip(*batch, strict=True))
        cost, evaluator = call(evaluator, values, active)
        for value, asked, given_cost in zip(values, active, np.asarray(cost), strict=True):
            counted = asked and len(seen) < budget
            if counted:
                seen.append(sign * value)
            largest = np.finfo(np.float32).max
            valid = counted and not np.isnan(value)
            assert given_cost == (np.clip(sign * value, -largest, largest) if valid else np.inf)

    tally = evaluator._tally
    hits = [number for number, cost in enumerate(seen, 1) if cost <= 0]
    assert evaluator.evaluations == len(seen)
    assert counter.to_int(tally.invalid) == np.isnan(seen).sum()
    assert sign * evaluator.best_fitness == min((c for c in seen if c == c), default=np.inf)
    assert counter.to_int(tally.evaluations_to_target) == (hits[0] if hits else 0)
    assert evaluator.done == (bool(hits) or len(seen) == budget)


def test_the_first_of_equal_points_stays_the_best():
    evaluator = Evaluator.create(jevo.Problem(first_gene, jevo.Box(0, 9, dim=2)), KEY)
    _, evaluator = evaluator(jnp.array([[5.0, 0], [1, 1], [1, 2]]))
    _, evaluator = evaluator(jnp.array([1.0, 3]))
    assert evaluator.best_solution.tolist() == [1, 1]


def test_counts_and_the_budget_are_exact_past_32_bits():
    evaluator = evaluator_for(max_evaluations=2**32 + 1, target=-1)
    late = evaluator._tally.replace(evaluations=jnp.asarray(counter.from_int(2**32 - 2)))
    cost, evaluator = call(evaluator.replace(_tally=late), [3.0, 2, -1, -5])
    assert cost.tolist() == [3, 2, -1, np.inf]
    assert evaluator.evaluations == 2**32 + 1
    assert counter.to_int(evaluator._tally.evaluations_to_target) == 2**32 + 1


def test_progress_follows_the_nearer_limit():
    evaluator = evaluator_for(max_generations=4, max_evaluations=40)
    _, evaluator = call(evaluator, [1.0, 2, 3, 4])
    assert evaluator.progress == pytest.approx(0.1)
    assert evaluator.next_generation().progress == pytest.approx(0.25)


@pytest.mark.parametrize(("maximize", "target"), [(False, 0.1), (True, 0.7)])
def test_rounding_the_target_never_makes_it_easier(maximize, target):
    _, evaluator = call(evaluator_for(maximize, target=target), [np.float32(target)] * 4)
    assert not evaluator.done


def test_lanes_can_share_one_budget():
    def lane(points, evaluator):
        return evaluator(points)

    points = jnp.arange(6.0).reshape(3, 2, 1)
    shared = evaluator_for(max_evaluations=5).shared_across("lanes")
    cost, after = jax.vmap(lane, (0, None), (0, None), axis_name="lanes")(points, shared)
    assert cost.tolist() == [[0, 1], [2, 3], [4, np.inf]]
    assert after.evaluations == 5


def test_init_and_step_need_no_engine():
    algorithm = reliable_de()

    def one_run(key, rate):
        tuned = algorithm.replace(crossover_rate=rate)
        start = tuned.init(key, Evaluator.create(bowl_problem(), key))
        steps = jax.random.split(key, 60)
        return jax.lax.scan(lambda carry, k: (tuned.step(k, *carry), None), start, steps)[0][1]

    evaluators = jax.jit(jax.vmap(one_run))(jax.random.split(KEY), jnp.array([0.3, 0.5]))
    assert evaluators.evaluations.tolist() == [1830, 1830]
    assert (evaluators.best_fitness < 1e-2).all()


def test_misuse_is_named():
    with pytest.raises(ValueError, match="last axis must be 1 long"):
        evaluator_for()(jnp.zeros((3, 2)))
    with pytest.raises(ValueError, match="enable_x64"):
        evaluator_for(dtype="float64")
