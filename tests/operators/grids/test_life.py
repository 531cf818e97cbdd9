import jax
import numpy as np
import pytest

from jevo.algorithms import HCGA
from jevo.operators import Grid


def test_the_default_rule_leaves_an_eighth_of_a_five_by_five_island_dead_for_good():
    """The page on HCGA says so of its 16 islands."""
    algorithm = HCGA(islands=16)
    assert Grid(None, np.ones(algorithm.shape, bool)).divide(16).alive.shape == (16, 5, 5)
    grid = Grid(None, np.random.default_rng(0).random((1000, 5, 5)) < 0.5)
    live = jax.jit(lambda grid: grid.live(jax.random.key(0), algorithm.life_rule))
    course = np.array([(grid := live(grid)).alive for _ in range(100)])[50:]
    # Every island comes back to an earlier pattern, so what has not lived since never will.
    assert (course[1:] == course[0]).all(axis=(2, 3)).any(axis=0).all()
    assert 1 - course.any(axis=0).mean() == pytest.approx(1 / 8, abs=0.015)
