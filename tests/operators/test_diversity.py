import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import entropy

import jevo
from jevo.operators import entropy_diversity

diversity = jax.jit(entropy_diversity, static_argnames="bins")


@given(arrays(int, (11, 3), elements=st.integers(0, 4), fill=st.nothing()))
def test_matches_scipy_in_a_box_and_on_integers(bins):
    expected = np.mean([entropy(np.bincount(gene), base=5) for gene in bins.T])
    box = jevo.Box([-5, 0, 10], [5, 1, 30])
    points = box.lower + (bins + 0.5) / 5 * box.width
    assert diversity(points, box, bins=5) == pytest.approx(expected, abs=1e-6)
    assert diversity(bins, jevo.Discrete(5, 3)) == pytest.approx(expected, abs=1e-6)


def test_the_bounds_fall_in_the_outer_bins_and_pinned_axes_are_left_out():
    points = np.array([[0, 7], [0.1, 7], [0.9, 7], [1, 7]])
    assert diversity(points, jevo.Box([0, 7], [1, 7]), bins=2) == pytest.approx(1)
    assert diversity(points, jevo.Box([1, 7], [1, 7]), bins=2) == 0


def test_orderings():
    turns = np.array([np.roll(np.arange(4), step) for step in range(4)])
    assert diversity(turns, jevo.Permutation(4)) == pytest.approx(1)
    assert diversity(turns[[1, 1, 1, 1]], jevo.Permutation(4)) == 0


def test_many_possible_values_take_no_memory():
    genes = np.array([[0], [2**30 - 1]])
    assert diversity(genes, jevo.Discrete(2**30, 1)) == pytest.approx(1 / 30)


def test_the_wrong_number_of_genes_is_refused():
    with pytest.raises(ValueError, match=r"shape \(2, 6\); its last axis must be 3"):
        entropy_diversity(np.zeros((2, 6)), jevo.Box(0, 1, dim=3))
