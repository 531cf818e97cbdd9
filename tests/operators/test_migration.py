import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jevo.core import Population
from jevo.operators import neighbour_table
from jevo.operators.migration import migrate

KEY = jax.random.key(0)
compiled = jax.jit(migrate, static_argnums=3)


def islands_of(cost):
    """Members whose two genes are their island and their place in it."""
    cost = np.asarray(cost, np.float32)
    return Population(jnp.asarray(np.stack(np.indices(cost.shape), -1)), jnp.asarray(cost))


def migrated_by_loops(islands, table, migrants):
    solutions, cost = np.array(islands.solutions), np.array(islands.cost)
    before = cost.copy()
    for island, senders in enumerate(table):
        offered = [(s, m) for s in senders for m in np.argsort(before[s], kind="stable")[:migrants]]
        offered.sort(key=before.__getitem__)
        worst = np.argsort(-before[island], kind="stable")[:migrants]
        for place, source in zip(worst, offered, strict=False):
            solutions[island, place], cost[island, place] = source, before[source]
    return solutions, cost


@pytest.mark.parametrize(("topology", "migrants"), [("one-way-ring", 5), ("mesh", 2)])
@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([-3, -1, 0, 2, 5, 8, np.inf]), min_size=24, max_size=24))
def test_matches_a_loop(topology, migrants, costs):
    islands, table = islands_of(np.reshape(costs, (4, 6))), neighbour_table(topology, 4)
    after = compiled(KEY, islands, table, migrants)
    solutions, cost = migrated_by_loops(islands, table, migrants)
    np.testing.assert_array_equal(after.solutions, solutions)
    np.testing.assert_array_equal(after.cost, cost)


def test_each_link_opens_with_the_probability():
    islands = islands_of(np.tile([0, 1], (4000, 1)))
    after = compiled(KEY, islands, neighbour_table("ring", 4000), 1, 0.2)
    assert np.mean(np.asarray(after.cost)[:, 1] == 0) == pytest.approx(1 - 0.8**2, abs=0.025)


def test_a_lone_island_is_left_alone():
    islands = islands_of([[2, 1]])
    assert migrate(KEY, islands, neighbour_table("ring", 1)) is islands


def test_bad_arguments_are_named():
    islands = islands_of(np.zeros((3, 2)))
    with pytest.raises(ValueError, match="migrants=3 must be a whole number from 0 to 2"):
        migrate(KEY, islands, neighbour_table("ring", 3), 3)
    with pytest.raises(ValueError, match=r"neighbours \(4, 2\)"):
        migrate(KEY, islands, neighbour_table("ring", 4))
