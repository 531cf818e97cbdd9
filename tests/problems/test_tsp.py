import numpy as np
import pytest
from scipy.spatial.distance import cdist

import jevo


def test_coordinates_and_distances_give_the_same_closed_tour():
    points = np.array([[0, 0], [3, 0], [3, 4], [0, 4]])
    matrix = cdist(points, points) + 7 * np.eye(4)
    for settings in ({"coordinates": points}, {"distances": matrix}):
        problem = jevo.problems.get("tsp", **settings)
        assert problem.evaluate([[0, 1, 2, 3], [0, 2, 1, 3]]).tolist() == [14, 18]
        np.testing.assert_array_equal(problem.space.distances, cdist(points, points))
        assert problem.settings == {"dim": 4}
    assert matrix[0, 0] == 7


def test_a_seed_fixes_the_cities():
    one, again, other = (jevo.problems.get("tsp", seed=seed).data.coordinates for seed in (3, 3, 4))
    assert one.shape == (100, 2)
    assert (one == again).all()
    assert (one != other).all()


def test_lengths_beyond_float32_stay_exact_in_a_run():
    problem = jevo.problems.get("tsp", distances=[[0, 2**24], [1, 0]])
    result = jevo.run(jevo.algorithms.SPGA(population_size=2), problem, max_generations=1)
    assert result.best_fitness.tolist() == [2**24 + 1]
    assert jevo.problems.get("tsp").dtype is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dim": 5001}, "dim=5001"),
        ({"coordinates": np.zeros((5001, 2))}, "coordinates has 5001 rows"),
        ({"coordinates": np.zeros((2, 5))}, r"shape \(2, 5\); give numbers of shape \(n, 2\)"),
        ({"coordinates": [[0, np.nan]]}, "coordinates holds nan"),
        ({"distances": np.zeros((2, 3))}, r"shape \(n, n\)"),
        ({"distances": [[0, np.inf], [1, 0]]}, r"distances\[0, 1\] is inf"),
        ({"distances": np.zeros((2, 2)), "coordinates": np.zeros((3, 2))}, "make them agree"),
        ({"distances": np.zeros((2, 2)), "seed": 1}, "leave them out"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        jevo.problems.get("tsp", **settings)
