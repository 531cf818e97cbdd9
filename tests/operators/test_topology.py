import pytest
from hypothesis import given
from hypothesis import strategies as st

from jevo.operators import neighbour_table
from jevo.operators.topology import TOPOLOGIES


@pytest.mark.parametrize(
    ("topology", "count", "node", "expected"),
    [
        ("one-way-ring", 5, 0, {4}),
        ("ring", 5, 0, {4, 1}),
        ("ring", 2, 1, {0}),
        ("square", 25, 0, {1, 4, 5, 20}),
        ("square", 12, 4, {1, 7, 3, 5}),
        ("mesh", 4, 2, {0, 1, 3}),
        ("mesh", 1, 0, set()),
    ],
)
def test_hand_worked_cases(topology, count, node, expected):
    assert set(neighbour_table(topology, count)[node]) == expected


@given(st.sampled_from(TOPOLOGIES), st.integers(1, 30))
def test_neighbours_are_distinct_others(topology, count):
    table = neighbour_table(topology, count)
    assert len(table) == count
    assert all(len({node, *row}) == len(row) + 1 for node, row in enumerate(table.tolist()))
