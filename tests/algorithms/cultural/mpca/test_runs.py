"""CA and MPCA as whole algorithms."""

import functools
import json
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jevo
from jevo.algorithms.cultural import CA, MPCA, Historic, KnowledgeSource, Normative, RobustMPCA
from jevo.algorithms.cultural.mpca.selection import Memory, vote
from jevo.core import Evaluator, Struct

SPHERE = jevo.problems.get("sphere", dim=10, shift=1)
choose_sources = jax.jit(MPCA._choose_sources)


@functools.cache
def course(**settings):
    """All calls share one program, which the manual's example uses too."""
    result = jevo.run(MPCA(**settings), SPHERE, max_generations=64)
    return {name: values[0] for name, values in result.history.traces.items()}


def migrations(**settings):
    traces = course(**settings)
    generations = np.flatnonzero(np.diff(traces["migrations"])) + 1
    assert_array_equal(traces["last_migration"][generations], generations)
    return generations.tolist()


@pytest.mark.parametrize("variant", ["M1", "M2", "M3"])
def test_constant_migration(variant):
    assert migrations(variant=variant) == list(range(3, 65, 3))
    assert migrations(variant=variant, migration_interval=30) == [30, 60]


@pytest.mark.parametrize("variant", ["M4", "M6", "M8"])
def test_dynamic_migration(variant):
    expected = [0]
    for generation in range(1, 65):
        if generation - expected[-1] >= math.floor(1000 * 1.2**-generation + 1):
            expected.append(generation)
    assert expected[1:4] == [22, 29, 32]
    assert migrations(variant=variant) == expected[1:]


@pytest.mark.parametrize("variant", ["M5", "M7", "M9"])
def test_migration_waits_for_the_members_to_gather(variant):
    assert migrations(variant=variant, dispersion_threshold=0.0) == []
    assert migrations(variant=variant, dispersion_threshold=1e6) == list(range(1, 65))
    assert 1 < migrations(variant=variant, dispersion_threshold=1e3)[0] < 64


@pytest.mark.parametrize("variant", ["M1", "M4", "M5"])
def test_random_selection_is_even(variant):
    counts = course(variant=variant)["source_counts"]
    assert_allclose(counts.sum(axis=1), np.arange(65), 1e-6)
    assert_allclose(counts[-1], 64 / 3, atol=1.2)


@pytest.mark.parametrize("variant", ["M2", "M3", "M6", "M7", "M8", "M9"])
def test_memory_starts_with_a_round_and_only_votes_heed_the_topology(variant):
    counts = [
        course(variant=variant, social_topology=topology)["source_counts"]
        for topology in ("ring", "square", "mesh")
    ]
    assert_array_equal(counts[0][1:4], [[1, 0, 0], [1, 1, 0], [1, 1, 1]])
    assert len({each.tobytes() for each in counts}) == (3 if variant in ("M3", "M8", "M9") else 1)


@pytest.mark.parametrize("topology", ["ring", "square", "mesh"])
def test_members_vote_on_the_topology_that_is_named(topology):
    favourite = np.random.default_rng(0).integers(3, size=(2, 12), dtype=np.int32)
    memory = Memory(np.moveaxis(np.eye(3, dtype="float32")[favourite], 2, 0), 0 * favourite)
    choice, _ = choose_sources(MPCA(social_topology=topology), jax.random.key(0), memory)
    assert_array_equal(choice, jax.jit(vote, static_argnums=(1, 2))(favourite, 3, topology))


class Seen(Struct):
    accepted: jax.Array
    own: jax.Array
    heard: jax.Array
    region: tuple


class Spy(KnowledgeSource[Seen]):
    """Notes what it is shown, and proposes a point whose genes are all `gene`."""

    gene: float

    def init(self, island):
        cost, region = island.accepted.cost, (island.lower, island.upper)
        return Seen(cost, cost[0], jnp.zeros(island.neighbours), region)

    def update(self, belief, island):
        return self.init(island)

    def influence(self, draws, belief, island):
        return jnp.full_like(island.members.solutions, self.gene)

    def blend(self, belief, neighbours):
        return belief.replace(heard=neighbours.own)

    def region(self, belief, island):
        return island.lower + self.gene, island.upper + self.gene


@jax.jit
def first_states(algorithm):
    problem = jevo.Problem(lambda x: -jnp.sum(x), jevo.Box(0, 1, dim=4))
    evaluator = Evaluator.create(problem, jax.random.key(0), initial=np.eye(4)[:3])
    first, evaluator = algorithm.init(jax.random.key(1), evaluator)
    return first, algorithm.step(jax.random.key(2), first, evaluator)[0]


def spied(**settings):
    spies = [Spy(gene=7.0), Spy(gene=-7.0)]
    algorithm = MPCA(population_size=92, islands=3, acceptance=0.1, sources=spies, variant="M1")
    return jax.device_get(first_states(algorithm.replace(**settings)))


def test_a_source_sees_the_best_of_its_island_and_its_neighbours_when_they_migrate():
    first, second = spied(migration_interval=1)
    assert_array_equal(first.population.solutions[:, 0], np.eye(4)[:3])
    best = np.sort(first.population.cost)[:, :3]
    assert_array_equal(second.beliefs[1].accepted, best)
    assert_array_equal(second.beliefs[1].heard, best[[[2, 1], [0, 2], [1, 0]], 0])
    assert not spied(migration_interval=2)[1].beliefs[1].heard.any()


def test_the_region_spans_the_accepted_until_a_source_sets_it():
    first, second = spied()
    best = np.argsort(first.population.cost)[:, :3, None]
    accepted = np.take_along_axis(first.population.solutions, best, axis=1)
    span = np.stack([accepted.min(axis=1), accepted.max(axis=1)])
    assert_array_equal(second.beliefs[0].region, span)
    assert_array_equal(second.beliefs[1].region, span + 7)


def test_a_member_follows_its_source_into_the_box_if_that_is_better():
    first, second = spied()
    upward = second.chosen[0] == 1
    assert 0 < upward.sum() < upward.size == 90
    expected = np.where(upward[..., None], 1, first.population.solutions)
    assert_array_equal(second.population.solutions, expected)
    assert_allclose(second.population.cost, -expected.sum(axis=2), 1e-6)
    assert_array_equal(second.memory.gain[0], first.population.cost - second.population.cost)


def test_an_equal_trial_is_refused():
    first, _ = spied()
    tied = first.population.replace(solutions=first.population.solutions + 1)
    kept = jax.jit(MPCA()._replace_beaten)(first, tied, first.chosen[0])
    assert_array_equal(kept.population.solutions, first.population.solutions)


def test_a_crossover_rate_of_zero_changes_one_gene():
    first, second = spied(crossover_rate=0.0)
    changed = (first.population.solutions != second.population.solutions).sum(axis=2)
    assert_array_equal(changed[:, 1:], second.chosen[0][:, 1:])


class Grows(Spy):
    def update(self, belief, island):
        return belief.replace(own=island.members.cost)


class OnePoint(Spy):
    def influence(self, draws, belief, island):
        return island.lower


@pytest.mark.parametrize(
    ("source", "complaint"),
    [(Grows, r"Grows.update turned .*float32\[100\]"), (OnePoint, r"shape \(4,\); .* \(100, 4\)")],
)
def test_a_faulty_source_is_named(source, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        jax.eval_shape(first_states, CA(sources=[source(gene=0.0)]))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"variant": "M10"}, "unknown variant 'M10'"),
        ({"variant": 8}, "unknown variant 8"),
        ({"social_topology": "sqare"}, "Did you mean 'square'"),
        ({"topology": "star"}, "unknown topology"),
        ({"population_size": 15}, "population_size=15 .* at least 16 .* fewer islands"),
        ({"islands": 0}, "islands=0"),
        ({"sources": []}, "at least one source"),
        ({"sources": Normative()}, "at least one source"),
        ({"sources": [Normative]}, "an instance"),
        ({"sources": "normative,historical"}, "Did you mean 'historic'"),
        ({"acceptance": 30}, "acceptance=30"),
        ({"interval_decay": 0.9}, "interval_decay=0.9"),
        ({"migration_interval": 0}, "migration_interval=0"),
        ({"dispersion_threshold": -1}, "dispersion_threshold=-1"),
    ],
)
def test_bad_settings(settings, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        MPCA(**settings)


def test_settings_read_as_words():
    algorithm = MPCA(variant="m3", sources="normative, historic-frozen").replace(islands=4)
    assert algorithm.variant == "M3"
    assert "variant='M3'" in repr(algorithm)
    assert algorithm == MPCA(variant="M3", sources=[Normative(), Historic(frozen=True)], islands=4)
    assert algorithm != algorithm.replace(variant="M4")
    settings = json.loads(json.dumps(algorithm.describe()))["settings"]
    assert (settings["variant"], settings["social_topology"]) == ("M3", "square")
    assert settings["sources"][1]["settings"]["frozen"] is True


def thesis_runs(algorithm, problem):
    return jevo.run(algorithm, problem, runs=20, max_generations=1000, dtype="float64")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "target"), [("sphere", 1e-8), ("schwefel-1.2", 0.1)])
def test_m8_reaches_the_targets_of_table_4_2_away_from_the_origin(name, target):
    """At the origin, equation 18 would reach them by shrinking any point."""
    result = thesis_runs(MPCA(variant="M8"), jevo.problems.get(name, dim=10, shift=1))
    assert (result.best_fitness < target).all()


@pytest.mark.slow
def test_robust_solves_shifted_rastrigin():
    result = thesis_runs(RobustMPCA(), jevo.problems.get("rastrigin", dim=10, shift=1))
    assert result.best_fitness.mean() < 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mpca", "de"])
def test_spring(name):
    result = thesis_runs(jevo.algorithms.get(name), jevo.problems.get("spring"))
    assert result.feasible.all()
    assert 0.012665 < result.best_fitness.min() < 0.0127


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [
        MPCA(population_size=2, islands=1),
        MPCA(population_size=7, islands=2, sources=["situational", Historic(shared=True)]),
        MPCA(population_size=600, islands=2, bound_repair="reflect"),
    ],
    ids=["smallest", "other-sources", "sorted-pools"],
)
def test_unusual_shapes_improve_in_a_batch(algorithm):
    result = jevo.run(algorithm, SPHERE, runs=3, max_generations=60, batch_size=3)
    size = algorithm.population_size // algorithm.islands * algorithm.islands
    assert (result.evaluations == 61 * size).all()
    assert (result.best_fitness < result.history.best_fitness[:, 0]).all()
    assert (result.history.traces["migrations"][:, -1] > 0).all() == (algorithm.islands > 1)
