"""A saved run takes new limits, and asks for no point twice."""

import numpy as np
import pytest

import jevo
from tests.support import small_de

BOX = jevo.Box(-5, 5, dim=3)


def bowl(points):
    return np.sum(points**2, axis=1)


def finish(optimiser):
    asked = [np.zeros((0, 3))]
    while not optimiser.done:
        asked.append(optimiser.ask())
        optimiser.tell(bowl(asked[-1]))
    return np.concatenate(asked)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"max_evaluations": 4}, {"max_evaluations": 7}),
        ({"max_evaluations": 25}, {"max_evaluations": 63}),
        ({"max_evaluations": 30}, {"max_evaluations": None, "max_generations": 6}),
        ({"max_generations": 2}, {"max_generations": 5}),
        ({"max_generations": 30, "target": 5.0}, {"target": 1.0}),
    ],
)
def test_the_points_are_those_of_a_run_that_always_had_the_new_limits(first, second, tmp_path):
    optimiser = jevo.AskTell(small_de(), BOX, **first)
    before = finish(optimiser)
    optimiser.save(tmp_path / "a")
    jevo.AskTell.load(tmp_path / "a").save(tmp_path / "b")
    jevo.AskTell.load(tmp_path / "b", **second).save(tmp_path / "c")
    longer = jevo.AskTell.load(tmp_path / "c")
    assert (longer.evaluations, longer.best_fitness) == (len(before), optimiser.best_fitness)
    whole = jevo.AskTell(small_de(), BOX, **first | second)
    np.testing.assert_array_equal(np.concatenate([before, finish(longer)]), finish(whole))
    assert (longer.evaluations, longer.best_fitness) == (whole.evaluations, whole.best_fitness)


def test_the_points_that_were_asked_for_still_take_their_values(tmp_path):
    optimiser = jevo.AskTell(small_de(), BOX, max_evaluations=4)
    asked = optimiser.ask()
    optimiser.save(tmp_path / "a")
    with pytest.raises(ValueError, match="max_evaluations=3 is below the 4"):
        jevo.AskTell.load(tmp_path / "a", max_evaluations=3)
    longer = jevo.AskTell.load(tmp_path / "a", max_evaluations=25)
    longer.tell(bowl(asked))
    whole = finish(jevo.AskTell(small_de(), BOX, max_evaluations=25))
    np.testing.assert_array_equal(np.concatenate([asked, finish(longer)]), whole)


def test_an_algorithm_that_paces_itself_says_so(tmp_path):
    jevo.AskTell(jevo.algorithms.TwoPGA(), BOX, max_generations=9).save(tmp_path / "a")
    with pytest.raises(ValueError, match=r"max_generations=10 .* 2pga paces itself"):
        jevo.AskTell.load(tmp_path / "a", max_generations=10)
