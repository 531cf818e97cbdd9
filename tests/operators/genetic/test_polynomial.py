"""Simulated binary crossover and polynomial mutation draw from pymoo's distributions."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy import stats

import jevo
from jevo.operators import polynomial_mutation, simulated_binary_crossover

KEY, COUNT = jax.random.key(0), 20_000
BOX = jevo.Box([0, -5, 10], [1, 5, 12])
FIRST, SECOND = np.tile([[0.02, -1, 11.9]], (COUNT, 1)), np.tile([[0.3, 1, 10.2]], (COUNT, 1))
CROSS, MUTATE = jax.jit(simulated_binary_crossover), jax.jit(polynomial_mutation)


def assert_same_distributions(ours, theirs):
    for axis in range(3):
        rounded = theirs[:, axis].astype(np.float32)
        assert stats.ks_2samp(np.asarray(ours)[:, axis], rounded).pvalue > 1e-4


@pytest.mark.parametrize("eta", [2.0, 15.0])
def test_crossover_spreads_as_pymoos_does(eta):
    each, generator = np.ones((COUNT, 1)), np.random.default_rng(0)
    arguments = np.stack([FIRST, SECOND]), BOX.lower, BOX.upper, eta * each, each / 2, each / 2
    theirs = cross_sbx(*arguments, random_state=generator)[0]
    assert_same_distributions(CROSS(KEY, FIRST, SECOND, BOX, eta), theirs)


@pytest.mark.parametrize("eta", [2.0, 20.0])
def test_mutation_spreads_as_pymoos_does(eta):
    each, generator = np.ones(COUNT), np.random.default_rng(0)
    theirs = mut_pm(
        FIRST, BOX.lower, BOX.upper, eta * each, each / 3, False, random_state=generator
    )
    assert_same_distributions(MUTATE(KEY, FIRST, BOX, eta), theirs)


@given(st.integers(0, 1000), st.floats(0, 1000), st.sampled_from([2.0**-100, 1, 2.0**100]))
def test_children_stay_in_the_box_also_from_its_faces_and_from_equal_parents(seed, eta, size):
    box = jevo.Box([-size, 0, 1], [size, size, 1])
    shares = np.random.default_rng(seed).choice([0, 0.25, 1], (2, 64, 3))
    first, second = box.lower + shares * box.width
    children = CROSS(jax.random.key(seed), first, second, box, eta)
    assert box.contains(children).all()
    np.testing.assert_array_equal(children[first == second], first[first == second])
    assert box.contains(MUTATE(jax.random.key(seed), first, box, eta)).all()
