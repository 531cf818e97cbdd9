import numpy as np
import pytest

import jevo
from jevo.study.unrolling import unroll

DE = jevo.algorithms.DE(population_size=5)
SPHERE = jevo.problems.get("sphere", dim=3)


def test_frames_follow_the_engines_run():
    course = unroll(DE, SPHERE, 7, seed=4, run=1, every=3)
    history = jevo.run(DE, SPHERE, runs=2, seed=4, max_generations=7).history
    assert course.generations.tolist() == [0, 3, 6, 7]
    assert course.evaluations.tolist() == [5, 20, 35, 40]
    np.testing.assert_allclose(course.best_fitness, history.best_fitness[1, [0, 3, 6, 7]], 1e-4)
    assert course.states.solutions.shape == (len(course), 5, 3)
    assert course.state(-1).cost.min() == course.best_fitness[-1]
    assert course.landscape(0) is None


def test_landscapes_are_kept():
    drifting = jevo.DynamicProblem(
        lambda x, centre: (x[0] - centre) ** 2,
        jevo.Box(0, 9, dim=1),
        start=lambda key, data: np.float32(0),
        change=lambda key, centre, data: centre + 1,
        best_value=lambda centre: 0.0,
        period=10,
    )
    assert unroll(DE, drifting, 4).landscapes.tolist() == [0, 0, 1, 1, 2]


def test_too_many_frames_are_refused():
    with pytest.raises(ValueError, match="larger `every`"):
        unroll(jevo.algorithms.DE(population_size=10_000), SPHERE, 10**9)
