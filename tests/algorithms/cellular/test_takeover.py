import numpy as np
import pytest

import jevo
from jevo.algorithms.cellular import CGA, HCGA
from jevo.algorithms.cellular.takeover import takeover_curves, takeover_time

ALL_ALIVE = HCGA(population_size=36, islands=4, life_rule="random", alive_probability=1.0)


def test_each_migration_lifts_the_curve_by_one_island():
    curves = takeover_curves(ALL_ALIVE.replace(migration_probability=1.0), 90, runs=200)
    assert curves.shape == (200, 91)
    assert np.all(curves[:, [0, 19, 39, 59, 79, 90]] == [1 / 36, 0.25, 0.5, 0.75, 1, 1])
    # The full island loses a cell to its own immigrant as it gains one in the next.
    assert np.all(curves[:, 20] == 0.25)
    # Each of 8 neighbours draws the best cell at least once in two tries.
    assert curves[:, 1].mean() * 36 == pytest.approx(1 + 8 * (1 - (7 / 8) ** 2), abs=0.25)


def test_dead_cells_copy_nothing():
    curves = takeover_curves(ALL_ALIVE.replace(alive_probability=0.5), 90, runs=200)
    dead = takeover_curves(ALL_ALIVE.replace(alive_probability=0.0), 90, runs=200)
    assert np.all(dead[:, 19] == 1 / 36)
    # Both cells must be alive, and the best cell then has k rivals among 7 with binomial chances.
    rivals = np.arange(8)
    chances = np.array([1, 7, 21, 35, 35, 21, 7, 1]) / 128
    expected = 1 + 8 / 4 * chances @ (1 - (rivals / (rivals + 1)) ** 2)
    assert curves[:, 1].mean() * 36 == pytest.approx(expected, abs=0.3)


def test_the_time_is_where_the_curve_first_reaches_the_share():
    algorithm = ALL_ALIVE.replace(migration_probability=0.7)
    curves = takeover_curves(algorithm, 90, runs=200, seed=5)
    for share in (1.0, 0.5):
        reached = curves >= share
        expected = np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf)
        found = takeover_time(algorithm, runs=200, seed=5, share=share, max_generations=90)
        np.testing.assert_array_equal(found, expected)
        assert 0 < np.isinf(found).sum() < 200


def test_an_algorithm_with_no_grid_is_refused():
    with pytest.raises(TypeError, match="has no grid"):
        takeover_time(jevo.algorithms.DE())


@pytest.mark.slow
def test_takeover_slows_with_islands_after_a_plateau_near_their_share():
    nearly_full = [np.median(takeover_time(CGA(), share=0.9))]
    for islands in (2, 4, 8, 16):
        curve = takeover_curves(HCGA(islands=islands), 1500).mean(axis=0)
        assert 0.6 / islands < curve[19] <= 1 / islands + 1e-9
        nearly_full.append(np.searchsorted(np.maximum.accumulate(curve), 0.9))
    assert np.all(np.diff(nearly_full) > 0)
