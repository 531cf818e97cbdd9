import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.algorithms import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.algorithms.hierarchical.ga import Hierarchy
from jevo.algorithms.hierarchical.stages import promote
from jevo.core import Evaluator, Population
from jevo.operators import ascending

KEY = jax.random.key(0)
MGP_LEVELS = {"population_size": 80, "middle_sizes": 42, "offspring": (6, 8, 2)}


@pytest.mark.parametrize(
    ("algorithm", "sizes", "offspring", "kept", "passed_down"),
    [
        (SPGA(), (100,), (50,), (50,), (50,)),
        (TwoPGA(), (16, 84), (8, 42), (8, 34), (8, 50)),
        (TwoPGA(population_size=80), (12, 68), (6, 34), (6, 28), (6, 40)),
        (TwoPGA(population_size=40), (6, 34), (3, 17), (3, 14), (3, 20)),
        (TwoPGA(population_size=40, elite_size=0.05), (2, 38), (1, 19), (1, 18), (1, 20)),
        (TwoPGA(elite_size=0.14), (14, 86), (7, 43), (7, 36), (7, 50)),
        (ThreePGA(), (16, 52, 32), (8, 10, 4), (8, 34, 10), (8, 18, 22)),
        (ThreePGA(**MGP_LEVELS), (12, 42, 26), (6, 8, 2), (6, 28, 10), (6, 14, 16)),
        (SPGA(offspring=22), (100,), (22,), (78,), (22,)),
        (SPGA(population_size=80, offspring=16), (80,), (16,), (64,), (16,)),
    ],
)
def test_bookkeeping_is_that_of_tables_25_to_28(algorithm, sizes, offspring, kept, passed_down):
    levels = algorithm._levels
    assert (levels.sizes, levels.offspring) == (sizes, offspring)
    assert (levels.kept, levels.passed_down) == (kept, passed_down)
    assert tuple(np.bincount(levels.plan().level)) == sizes


def first_gene(x):
    return x[0]


def weighted_mean(key, first, second, space):
    return 0.75 * first + 0.25 * second


def mark(key, solution, space):
    return solution.at[1].add(1)


def stepper(algorithm, maximize=False):
    """One generation of members whose first gene is their value; the second counts mutations."""
    problem = jevo.Problem(first_gene, jevo.Box(-1e4, 1e4, dim=2), maximize=maximize)
    algorithm = algorithm.replace(crossover=weighted_mean, mutation=mark)
    compiled = jax.jit(lambda algorithm, *arguments: algorithm.step(*arguments))

    def step(values, level, generation=0, key=KEY, **changes):
        values = np.float32(values)
        members = Population(np.c_[values, 0 * values], -values if maximize else values)
        state = Hierarchy(members, np.int32(level), np.int32(generation))
        evaluator = Evaluator.create(problem, KEY, max_generations=100)
        for _ in range(generation):
            evaluator = evaluator.next_generation()
        return compiled(algorithm.replace(**changes), key, state, evaluator)

    return step


def by_level(state):
    values, level = np.asarray(state.population.solutions[:, 0]), np.asarray(state.level)
    return [sorted(values[level == number].tolist()) for number in range(level.max() + 1)]


def reference_generation(levels, offspring, condition):
    """Section II with lists. `levels` holds costs."""
    levels = [sorted(level) for level in levels]
    for upper, lower in zip(levels, levels[1:], strict=False):  # noqa: RUF007
        if lower[0] < upper[0] + (condition - 1) * abs(upper[0]):
            upper[-1], lower[0] = lower[0], upper[-1]
            upper.sort()
            lower.sort()
    following, received = [], []
    for level, count in zip(levels, offspring, strict=True):
        mates = [level[i + 1] if i % 2 == 0 else level[i - 1] for i in range(count)]
        children = [0.75 * own + 0.25 * mate for own, mate in zip(level, mates, strict=False)]
        keeps = len(level) - count - len(received)
        following.append(sorted(level[:keeps] + children + received))
        received = level[keeps:]
    return following


FOUR_LEVELS = HierarchicalGA(
    population_size=29, elite_size=4, middle_sizes=(7, 8), offspring=(2, 3, 0, 1), division_point=0
)
step_four_levels = stepper(FOUR_LEVELS)
LEVEL_OF_29 = np.repeat(range(4), (4, 7, 8, 10))


@given(st.integers(0, 1000), st.sampled_from([0.5, 1.0, 1.5]))
def test_a_generation_agrees_with_lists(seed, condition):
    generator = np.random.default_rng(seed)
    values, level = generator.integers(-20, 20, 29), generator.permutation(LEVEL_OF_29)
    state, _ = step_four_levels(values, level, migration_condition=condition)
    before = [values[level == number].tolist() for number in range(4)]
    assert by_level(state) == reference_generation(before, (2, 3, 0, 1), condition)


# Figures 1 to 3 have 14 members, an elite of 4, and 2 and 4 children. Of the values, the paper's
# text names 1000, 850 and 1150.
ELITE, PLAIN = [1000, 960, 900, 850], [800, 760, 700, 600, 500, 400, 300, 200, 100, 50]
step_example = stepper(TwoPGA(population_size=14, elite_size=4, offspring=(2, 4)), maximize=True)
DIVIDED = [0] * 4 + [1] * 10


def test_the_papers_example_of_division_and_the_next_generation():
    state, evaluator = step_example(PLAIN + ELITE, [0] * 14, generation=10)
    assert by_level(state) == [
        sorted([1000, 960, 990, 970]),
        sorted([900, 850, 800, 760, 700, 600, 790, 770, 675, 625]),
    ]
    assert evaluator.evaluations == 14


def test_one_level_breeds_until_the_division_point():
    state, _ = step_example(PLAIN + ELITE, [0] * 14, generation=9)
    assert by_level(state) == [sorted([*ELITE, *PLAIN[:4], 990, 970, 887.5, 862.5, 790, 770])]


def test_the_papers_example_of_migration():
    cost = -jnp.array([*ELITE, 1150, *PLAIN[1:]], jnp.float32)
    level = np.asarray(promote(cost, jnp.array(DIVIDED), 2, 1.0, True))
    assert sorted(-cost[level == 0]) == [900, 960, 1000, 1150]
    assert max(-cost[level == 1]) == 850


@pytest.mark.parametrize(("generation", "best"), [(13, 1000), (14, 1150), (15, 1000)])
def test_migration_waits_for_its_interval(generation, best):
    values = [*ELITE, 1150, *PLAIN[1:]]
    state, _ = step_example(values, DIVIDED, generation, migration_interval=5)
    assert by_level(state)[0][-1] == best


@pytest.mark.parametrize(
    ("elite", "plain", "condition", "moves"),
    [
        (100, 99, 1.0, True),
        (100, 100, 1.0, False),
        (100, 104, 1.05, True),
        (100, 106, 1.05, False),
        (-100, -96, 1.05, True),
        (-100, -94, 1.05, False),
        (-100, -104, 0.95, False),
        (-100, -106, 0.95, True),
        (0, 0, 1.05, False),
        (0, -1e-9, 0.95, True),
        (np.inf, 5, 1.0, True),
        (np.inf, np.inf, 1.05, False),
        (1e30, 1.01e30, 1.05, False),
    ],
)
def test_the_migration_condition_is_a_margin_whatever_the_sign(elite, plain, condition, moves):
    level = promote(jnp.array([elite, plain], jnp.float32), jnp.arange(2), 2, condition, True)
    assert level.tolist() == ([1, 0] if moves else [0, 1])


@pytest.mark.parametrize(
    ("generation", "rates", "spared"),
    [(10, (0.15, 0.6), (1000, 800)), (0, (0.3,), (1000,))],
)
def test_each_level_mutates_at_its_rate_and_spares_its_best(generation, rates, spared):
    states = [
        step_example(ELITE + PLAIN, [0] * 14, generation, key, mutation_rate=0.3)[0]
        for key in jax.random.split(KEY, 300)
    ]
    marks = np.array([state.population.solutions[:, 1] for state in states])
    level, is_spared = states[0].level, np.isin(states[0].population.solutions[:, 0], spared)
    assert not marks[:, is_spared].any()
    assert marks[:, ~is_spared].any(axis=0).all()
    for number, rate in enumerate(rates):
        assert marks[:, (level == number) & ~is_spared].mean() == pytest.approx(rate, abs=0.05)


def test_given_rates_and_evaluating_only_what_changed():
    algorithm = TwoPGA(population_size=14, elite_size=4, offspring=(2, 4), division_point=0)
    step = stepper(algorithm.replace(level_mutation_rates=(1, 0), reevaluate=False))
    state, evaluator = step(PLAIN + ELITE, [0] * 14)
    assert np.bincount(state.level, state.population.solutions[:, 1]).tolist() == [3, 0]
    assert evaluator.evaluations == 6 + 1
    np.testing.assert_array_equal(state.population.cost, state.population.solutions[:, 0])


@pytest.mark.parametrize("size", [2, 37, 600])
def test_ranking_is_a_stable_sort(size):
    generator = np.random.default_rng(size)
    cost = generator.choice(np.float32([-3, -0.0, 0, 1, 2.5, np.inf]), size)
    level = generator.integers(0, 3, size, np.int32)
    alone, levelled = jax.jit(lambda c, k: (ascending(c), ascending(k, c)))(cost, level)
    np.testing.assert_array_equal(alone, np.argsort(cost, kind="stable"))
    np.testing.assert_array_equal(levelled, np.lexsort((cost, level)))


def test_the_children_of_a_pair_are_twins_at_the_smallest_size():
    algorithm, problem = (
        SPGA(population_size=4, mutation_rate=0),
        jevo.problems.get("sphere", dim=3),
    )

    def one_step(evaluator):
        return algorithm.step(KEY, *algorithm.init(KEY, evaluator))[0].population.solutions

    best, second, child, twin = jax.jit(one_step)(Evaluator.create(problem, KEY))
    np.testing.assert_allclose(child + twin, best + second, atol=1e-4)
    assert not np.allclose(child, twin)
    assert SPGA(population_size=2)._levels.kept == (1,)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"elite_size": 0.5}, r"elite_size=0.5 gives levels of \(50, 50\)"),
        ({"elite_size": 200}, "raise population_size"),
        ({"population_size": 4}, "population_size=4"),
        ({"elite_size": 2.5}, "elite_size=2.5 must be a whole number"),
        ({"offspring": 10}, "offspring=10 must have one entry for each level: 2"),
        ({"offspring": (0, 0)}, "makes no children"),
        ({"level_mutation_rates": (0.1, 2)}, "level_mutation_rates=2"),
        ({"division_point": 10}, "division_point=10"),
        ({"migration_interval": 0.05}, "migration_interval=0.05"),
        ({"crossover": "blnd"}, "Did you mean 'blend'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        TwoPGA(**settings)


def test_an_operator_for_another_space_is_refused_before_any_work():
    with pytest.raises(ValueError, match="crossover='order' does not suit a Box"):
        jevo.run(TwoPGA(crossover="order"), jevo.problems.get("sphere"), max_generations=1)
