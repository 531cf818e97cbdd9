import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jevo.operators.grids.grid import Grid
from jevo.operators.grids.lattice import block_layout
from jevo.operators.grids.life import checked_rule, transition_table

KEY = jax.random.key(0)
RNG = np.random.default_rng(0)
live = jax.jit(Grid.live, static_argnums=2)


def places_around(row, column, shape, neighbourhood="moore", radius=1):
    for down, across in itertools.product(range(-radius, radius + 1), repeat=2):
        if (down or across) and (neighbourhood == "moore" or abs(down) + abs(across) <= radius):
            yield (row + down) % shape[0], (column + across) % shape[1]


def numbered(shape, alive=True, **settings):
    cells = np.arange(np.prod(shape)).reshape(shape)
    return Grid(cells, np.broadcast_to(alive, shape), **settings)


@given(
    st.tuples(st.integers(1, 6), st.integers(3, 7)).flatmap(st.permutations),
    st.sampled_from(["moore", "von-neumann"]),
    st.integers(1, 3),
)
def test_the_table_matches_a_loop(shape, neighbourhood, radius):
    grid = numbered(shape, neighbourhood=neighbourhood, radius=radius)
    expected = [
        [r * shape[1] + c for r, c in places_around(*place, shape, neighbourhood, radius)]
        for place in np.ndindex(*shape)
    ]
    assert grid.table.tolist() == expected


def test_neighbours_gathers_every_leaf():
    points = RNG.integers(99, size=(3, 5, 2))
    grid = Grid({"x": points}, np.ones((3, 5), bool), neighbourhood="von-neumann")
    found = np.asarray(jax.jit(Grid.neighbours)(grid, grid.cells)["x"])
    assert found.shape == (3, 5, 4, 2)
    np.testing.assert_array_equal(found[0, 4], points[[2, 0, 0, 1], [4, 3, 0, 4]])


@pytest.mark.parametrize(
    ("shape", "neighbourhood", "radius", "rule", "born", "survives"),
    [
        ((5, 10), "moore", 1, "B1357/S2468", {1, 3, 5, 7}, {2, 4, 6, 8}),
        ((7, 3), "von-neumann", 1, "b02/s", {0, 2}, set()),
        ((6, 5), "moore", 2, "B7-9/S6-10,12", {7, 8, 9}, {6, 7, 8, 9, 10, 12}),
        ((1, 2), "von-neumann", 2, "B4,/S8-99", {4}, set(range(8, 13))),
    ],
)
@given(data=st.data())
def test_life_matches_a_loop(shape, neighbourhood, radius, rule, born, survives, data):
    alive = data.draw(arrays(bool, shape, fill=st.nothing()))
    after = np.asarray(
        live(numbered(shape, alive, neighbourhood=neighbourhood, radius=radius), KEY, rule).alive
    )
    for place in np.ndindex(shape):
        count = sum(alive[p] for p in places_around(*place, shape, neighbourhood, radius))
        assert after[place] == (count in (survives if alive[place] else born))


def test_a_glider_wraps_round_both_edges():
    alive = np.zeros((5, 7), bool)
    alive[[2, 3, 4, 4, 4], [5, 6, 4, 5, 6]] = True
    grid = numbered((5, 7), alive)
    for _ in range(4):
        grid = live(grid, KEY, "B3/S23")
    np.testing.assert_array_equal(grid.alive, np.roll(alive, (1, 1), (0, 1)))


def test_the_random_rule_revives_a_dead_grid():
    after = live(numbered((50, 80), False), KEY, "Random", 0.3)
    assert np.mean(after.alive) == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("rule", ["", "23/3", "B3", "B3/S2x", "B5-3/S2", "B-/S", "B٣/S2", 3, None])
def test_malformed_rules_are_refused(rule):
    with pytest.raises(ValueError, match="is not a life rule"):
        checked_rule(rule)


@given(st.sets(st.integers(0, 24)), st.sets(st.integers(0, 24)))
def test_any_counts_can_be_written(born, survives):
    rule = "B{},/S{}".format(*(",".join(map(str, counts)) for counts in (born, survives)))
    table = transition_table(checked_rule(rule), 24)
    assert [set(np.flatnonzero(row)) for row in table] == [born, survives]


def test_update_is_synchronous_and_spares_the_dead():
    alive = RNG.random((4, 3)) < 0.6
    grid = numbered((4, 3), alive)
    after = jax.jit(lambda g: g.update(KEY, lambda _, own, near, living: own + near @ living))(grid)
    before = np.asarray(grid.cells)
    expected = before.copy()
    for place in zip(*np.nonzero(alive), strict=True):
        expected[place] += sum(before[p] for p in places_around(*place, (4, 3)) if alive[p])
    np.testing.assert_array_equal(after.cells, expected)


def test_tournament_takes_the_better_of_two_living_neighbours():
    alive = np.zeros((4, 6), bool)
    alive[0, 0] = alive[1, 2] = alive[2, 1] = True
    grid, cost = numbered((4, 6), alive), -jnp.arange(24.0).reshape(4, 6)
    among = np.array([7] * 9000 + [22])
    *winners, lonely = np.asarray(jax.jit(Grid.tournament)(grid, KEY, cost, among))
    cells, counts = np.unique(winners, return_counts=True)
    assert (cells.tolist(), lonely) == ([0, 8, 13], 22)
    np.testing.assert_allclose(counts / 9000, [1 / 9, 3 / 9, 5 / 9], atol=0.02)


def test_local_best_counts_the_dead_and_the_cell_itself():
    cost = RNG.integers(9, size=(4, 7)).astype(np.float32)
    best = np.asarray(jax.jit(Grid.local_best)(numbered((4, 7), False), cost))
    for place in np.ndindex(4, 7):
        expected = min([place, *places_around(*place, (4, 7))], key=cost.__getitem__)
        assert divmod(best[place], 7) == expected


def test_the_papers_blocks():
    layouts = [block_layout(20, 20, blocks) for blocks in (1, 2, 4, 8, 16)]
    assert layouts == [(1, 1), (2, 1), (2, 2), (4, 2), (4, 4)]


@given(st.integers(1, 12), st.integers(1, 12), st.integers(1, 40))
def test_every_listed_count_divides_and_no_other(rows, columns, blocks):
    if rows * columns % blocks:
        with pytest.raises(ValueError, match=f"these counts do: .*{rows * columns}$"):
            block_layout(rows, columns, blocks)
    else:
        down, across = block_layout(rows, columns, blocks)
        assert (down * across, rows % down, columns % across) == (blocks, 0, 0)


def test_blocks_are_tori_of_their_own_with_or_without_vmap():
    whole = Grid(RNG.integers(99, size=(6, 12, 2)), RNG.random((6, 12)) < 0.5)
    blocks = whole.divide(6)
    np.testing.assert_array_equal(blocks.cells[5], np.asarray(whole.cells)[3:, 8:])
    jax.tree.map(np.testing.assert_array_equal, blocks.join(), whole)
    mapped = jax.jit(jax.vmap(lambda block: block.live(KEY)))(blocks)
    np.testing.assert_array_equal(mapped.alive, live(blocks, KEY, "B1357/S2468").alive)
    assert mapped.join().alive.shape == (6, 12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Grid(None, np.ones((2, 2))), "give booleans"),
        (lambda: Grid(np.ones((3, 2)), np.ones((2, 3), bool)), r"shape \(3, 2\)"),
        (lambda: numbered((2, 3), neighbourhood="more"), "Did you mean 'moore'"),
        (lambda: numbered((2, 3), radius=4), "radius=4 .* from 1 to 3"),
        (lambda: numbered((2, 3)).divide(4), "these counts do: 1, 2, 3, 6"),
        (lambda: numbered((2, 2, 3)).divide(2), "join it before"),
        (lambda: numbered((2, 3)).neighbours(np.ones((3, 2))), "the grid's shape"),
        (lambda: numbered((2, 3)).tournament(KEY, np.ones(5)), "one for each of 6 cells"),
        (lambda: numbered((2, 3)).live(KEY, "random", 2), "probability=2"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
