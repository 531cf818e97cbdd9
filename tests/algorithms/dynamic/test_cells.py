"""The grid, the memory and the cell types, against plain Python."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.algorithms.dynamic import Alpinist, CellularDE
from jevo.algorithms.dynamic.alpinist import PEAK, PLATEAU, SLOPE, UNKNOWN, CellNotes
from jevo.algorithms.dynamic.cells import CellGrid, same_cell
from jevo.algorithms.dynamic.memory import CellMemory, Occupancy
from jevo.algorithms.dynamic.search import CellView
from jevo.core import Population
from jevo.operators.kernels import pairs

KEY = jax.random.key(0)


@pytest.mark.parametrize(
    ("partitions", "radius", "dim"), [(10, 2, 20), (1, 0, 1), (8, 0, 9), (2**20, 2**25, 2)]
)
def test_packed_cells_compare_as_their_indices_do(partitions, radius, dim):
    rng = np.random.default_rng(0)
    places = rng.integers(partitions, size=dim) + rng.integers(-3, 4, (40, dim)) * (
        rng.random((40, dim)) < 1.5 / dim
    )
    places = np.vstack([places.clip(0, partitions - 1), [0] * dim, [partitions - 1] * dim])
    points = (places + 0.5) / partitions * 4
    points[-1] = 4
    grid = CellGrid(partitions, radius)

    @jax.jit
    def compare(points):
        cells = grid.cells(jevo.Box(0, 4, dim).cast("float32"), points)
        return same_cell(cells, cells), grid.neighbours(cells)(pairs.all_rows)

    same, near = compare(points)
    gaps = np.abs(places[:, None] - places).max(axis=2)
    np.testing.assert_array_equal(same, gaps == 0)
    np.testing.assert_array_equal(near, gaps <= radius)


LINE, GRID = jevo.Box(0, 16, dim=1).cast("float32"), CellGrid(16, 2)
MEMBERS, ROWS = 5, 7


@jax.jit
def remember(points, used):
    return CellMemory.of(GRID.cells(LINE, points.solutions), points, used)


@jax.jit
def house(memory, members):
    memory, residents = memory.assign(GRID.cells(LINE, members.solutions), members, None)
    nearby = memory.best_nearby(GRID.neighbours(memory.cells))
    return memory, residents, nearby, residents.draw_mates(KEY, 200)


def some_points(rng, count):
    places = rng.integers(rng.integers(1, 17), size=count) + rng.random(count) * 0.9
    cost = rng.choice([*range(9), np.inf], count)
    return Population(places[:, None].astype(np.float32), cost.astype(np.float32))


def table_of(memory):
    columns = (memory.best.cost, memory.best.solutions[:, 0], memory.marked)
    rows = zip(*(np.asarray(column)[np.asarray(memory.used)] for column in columns), strict=True)
    rows = list(rows)
    table = {int(x): (cost, x, marked) for cost, x, marked in rows}
    assert len(table) == len(rows)
    return table


def write(table, points, marked):
    for x, cost in zip(points.solutions[:, 0], points.cost, strict=True):
        old = table.get(int(x))
        if old is None or cost < old[0]:
            table[int(x)] = (cost, x, marked if old is None else old[2])


@given(st.integers(0, 10_000))
def test_the_memory_equals_a_dictionary_that_forgets_its_least_useful_cells(seed):
    rng = np.random.default_rng(seed)
    points, used, expected = some_points(rng, ROWS), rng.random(ROWS) < 0.6, {}
    memory = remember(points, used)
    write(expected, points.take(used), marked=True)
    assert table_of(memory) == expected
    for _ in range(8):
        members = some_points(rng, MEMBERS)
        memory, residents, nearby, mates = jax.device_get(house(memory, members))
        write(expected, members, marked=False)
        homes, table = members.solutions[:, 0].astype(int), table_of(memory)
        assert table.items() <= expected.items()
        worth = {cell: (cell in homes, row[2], -row[0]) for cell, row in expected.items()}
        assert sorted(map(worth.get, table)) == sorted(worth.values())[-ROWS:]
        expected = table

        cells = memory.best.solutions[:, 0].astype(int)
        assert cells[residents.row].tolist() == homes.tolist()
        assert set(np.flatnonzero(residents.occupied)) == set(residents.row)
        for index, home in enumerate(homes):
            together = sorted(np.flatnonzero(homes == home), key=lambda i: members.cost[i])
            assert residents.rank[index] == together.index(index)
            assert set(mates[:, index]) == set(together)
        for row in np.flatnonzero(memory.used):
            lowest = min(entry[0] for cell, entry in table.items() if abs(cell - cells[row]) <= 2)
            assert memory.best.cost[nearby[row]] == lowest
            assert abs(cells[nearby[row]] - cells[row]) <= 2
            assert (nearby[row] == row) == (memory.best.cost[row] == lowest)


def test_cells_get_the_papers_types():
    # The cell, its cost now and six updates ago, whether it is occupied, and its type.
    rows = [
        (0, 1.0, 1.05, True, PEAK),
        (2, 2.0, 2.0, True, SLOPE),  # It has stalled too, but is not its own NBest.
        (4, 3.0, 9.0, True, PLATEAU),
        (6, 4.0, 9.0, True, UNKNOWN),
        (9, 1.0, 1.2, True, UNKNOWN),  # Still gaining.
        (12, 1.0, np.inf, True, UNKNOWN),  # Too young.
        (15, 1.0, 1.0, False, UNKNOWN),
    ]
    cell, cost, before, occupied, kind = map(np.array, zip(*rows, strict=True))
    points = Population(cell[:, None].astype(np.float32), cost.astype(np.float32))
    history = np.column_stack([before, np.tile(cost[:, None], 5)]).astype(np.float32)

    @jax.jit
    def classify(occupied, earlier_kind):
        memory = remember(points, jnp.ones(ROWS, bool))
        memory = memory.replace(marked=~memory.marked, notes=CellNotes(earlier_kind, history))
        near = GRID.neighbours(memory.cells)
        survey = CellView(memory, Occupancy(None, None, occupied), near, memory.best_nearby(near))
        return *Alpinist()._classify(survey), CellularDE()._classify(survey)[0].marked

    memory, halved, plainly_marked = jax.device_get(classify(occupied, np.zeros_like(kind)))
    assert memory.notes.kind.tolist() == kind.tolist()
    assert halved.tolist() == np.isin(kind, [SLOPE, PLATEAU]).tolist()
    assert memory.marked.tolist() == (kind == PEAK).tolist()
    assert plainly_marked.tolist() == occupied.tolist()
    assert memory.notes.history[:, 0].tolist() == cost.tolist()
    deserted, *_ = classify(np.zeros(ROWS, bool), kind)
    assert deserted.notes.kind.tolist() == kind.tolist()
    np.testing.assert_array_equal(deserted.notes.history, history)


def test_trials_follow_equation_1_and_scale_with_the_box():
    """Individuals stand in pairs, at 0 and at 1 of the box's sides, in one cell for each pair."""
    size, box = 2000, jevo.Box(0, [1, 100, 0]).cast("float32")
    x = jnp.asarray((np.arange(size) % 2)[:, None] * box.width)

    class Pairs:
        row = jnp.zeros(size, int)

        def draw_mates(self, key, count):
            return jnp.stack([jnp.arange(size) ^ 1, self.row + 1, self.row])

    leader = Population(jnp.asarray(5 * box.width[None]), None)
    notes = CellNotes(jnp.array([PEAK]), None)
    survey = CellView(CellMemory(None, leader, None, notes), Pairs(), None, jnp.zeros(1, int))

    @jax.jit
    def draw():
        quiet = {"population_size": size, "mutation_rate": 0}
        alpinist, plain = Alpinist(**quiet), CellularDE(**quiet, crossover_rate=1)
        return (
            alpinist._differential_trials(KEY, survey, x, box),
            plain._differential_trials(KEY, survey, x, box),
            Alpinist(population_size=size)._noise(KEY, box),
            alpinist._local_steps(KEY, box),
            plain._local_steps(KEY, box),
        )

    drawn = jax.device_get(draw())
    assert not np.any([each[:, 2] for each in drawn])
    trials, plain, noise, climbs, samples = (each[:, :2] / [1, 100] for each in drawn)
    crossed = trials > 2
    assert crossed.mean() == pytest.approx(0.7 + 0.3 / 3, abs=0.02)
    # 5 + u (mate - x) + u' (1 - 0), with the first difference reversed in CellularDE.
    means = [trials[at::2][crossed[at::2]].mean() for at in (0, 1)]
    assert means == pytest.approx([6, 5], abs=0.04)
    assert [plain[0::2].mean(), plain[1::2].mean()] == pytest.approx([5, 6], abs=0.04)
    assert (noise != 0).sum(axis=1).max() == 1
    assert (noise != 0).mean() == pytest.approx(0.25 / 3, abs=0.015)
    assert noise[noise != 0].std() == pytest.approx(0.01, rel=0.15)
    assert climbs.std(axis=0) == pytest.approx(0.002, rel=0.1)
    assert 0.009 < np.linalg.norm(samples, axis=1).max() <= 0.01


def test_for_three_generations_after_a_change_everyone_samples_round_nbest():
    algorithm = CellularDE(population_size=MEMBERS, partitions=16, cull_generation=0)
    members = Population(
        jnp.array([[4.2], [4.8], [5.5], [6.5], [12.5]]), jnp.array([3.0, 2, 1, 4, 9])
    )
    memory = remember(some_points(np.random.default_rng(0), ROWS), jnp.zeros(ROWS, bool))
    propose = jax.jit(lambda age: algorithm._propose(KEY, memory, members, age, LINE)[1][:, 0])
    first, third, fourth = map(propose, (1, 3, 4))
    np.testing.assert_allclose(first, [5.5, 5.5, 5.5, 5.5, 12.5], atol=0.16)
    np.testing.assert_array_equal(third, first)
    assert (fourth != first).all()


def test_the_state_does_not_grow_with_the_number_of_cells():
    def size(partitions):
        problem = jevo.problems.get("moving-peaks", dim=20)

        def first_state():
            return Alpinist(partitions=partitions).init(
                KEY, jevo.core.Evaluator.create(problem, KEY)
            )[0]

        return jevo.core.trees.byte_size(jax.eval_shape(first_state))

    assert size(10) < size(1000) < 50_000
