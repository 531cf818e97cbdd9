"""A checkpoint is trusted only if saved points still have their values."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from tests.support import assert_identical, bowl_problem, small_de

BOX = jevo.Box(-5, 5, dim=2)
KNOBS = {}


@pytest.fixture(autouse=True)
def knobs():
    KNOBS.update(shift=1.0, limit=9.0, noise=0.0, calls=0)
    with warnings.catch_warnings(action="error"):
        yield KNOBS


def simulate(x):
    KNOBS["calls"] += 1
    return np.sum((x - KNOBS["shift"]) ** 2) + KNOBS["noise"] * np.random.default_rng().normal()


def bowl(x):
    return jnp.sum((x - KNOBS["shift"]) ** 2)


def slack(x):
    return x - KNOBS["limit"]


def seeded(x, key):
    return simulate(x) + np.random.default_rng(key).normal()


def moving(objective):
    return jevo.DynamicProblem(
        objective,
        BOX,
        start=lambda key, data: jevo.core.random.uniform(key, (2,)),
        change=lambda key, at, data: at + KNOBS["limit"] / 90,
        best_value=lambda at: 0.0,
        period=25,
    )


PLAIN = jevo.Problem(jevo.host(simulate), BOX)
PROBLEMS = {
    "a plain constraint that does not bind": (PLAIN.replace(constraints=jevo.host(slack)), "limit"),
    "a compiled one": (jevo.Problem(bowl, BOX, constraints=slack), "limit"),
    "metrics": (jevo.Problem(bowl, BOX, metrics=lambda x: {"slack": slack(x)[0]}), "limit"),
    "plain noise from the key": (jevo.Problem(jevo.host(seeded), BOX, noisy=True), "shift"),
    "compiled noise": (
        jevo.Problem(lambda x, key: bowl(x) + jax.random.normal(key), BOX, noisy=True),
        "shift",
    ),
    "a landscape's changes": (moving(lambda x, at: bowl(x - at)), "limit"),
    "those under a plain objective": (moving(jevo.host(lambda x, at: simulate(x - at))), "limit"),
}


def run(folder, problem=PLAIN, algorithm=None, **settings):
    return jevo.run(
        algorithm or small_de(), problem, max_generations=8, checkpoint=folder, **settings
    )


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_function_of_a_problem_is_compared(name, tmp_path, knobs):
    problem, knob = PROBLEMS[name]
    first = run(tmp_path, problem)
    assert run(tmp_path, problem).seconds == first.seconds
    knobs[knob] += 1
    with pytest.raises(ValueError, match="another job: at a saved point"):
        run(tmp_path, problem)


def test_the_extra_calls_are_few_and_can_be_skipped(tmp_path, knobs):
    result = run(tmp_path)
    assert knobs["calls"] == result.evaluations[0] == 90
    run(tmp_path)
    assert knobs["calls"] == 93
    knobs["shift"] = 3.0
    assert_identical(run(tmp_path, recheck=False), result)
    assert knobs["calls"] == 93


def test_a_noisy_function_warns_and_goes_on(tmp_path, knobs):
    knobs["noise"] = 0.1
    first = run(tmp_path)
    with pytest.warns(UserWarning, match="the objective is noisy"):
        assert_identical(run(tmp_path), first)


def test_a_call_that_fails_once_is_noise_and_no_change(tmp_path, knobs):
    flaky = jevo.Problem(
        jevo.host(lambda x: simulate(x) if knobs["calls"] != 90 else simulate(x) * np.nan), BOX
    )
    first = run(tmp_path, flaky)
    with pytest.warns(UserWarning, match="the objective is noisy"):
        assert_identical(run(tmp_path, flaky), first)


@pytest.mark.parametrize("wrap", [lambda function: function, jevo.host])
def test_a_huge_penalty_hides_no_change(wrap, tmp_path, knobs):
    problem = jevo.Problem(
        wrap(lambda x: ((x - knobs["shift"]) ** 2).sum() + 1e9 * (abs(x[0] - x[1]) > 0.05)), BOX
    )
    run(tmp_path, problem, initial=[[-5, 5], [5, -5], [1, 1]])
    knobs["shift"] = 2.0
    with pytest.raises(ValueError, match="another job"):
        run(tmp_path, problem, initial=[[-5, 5], [5, -5], [1, 1]])


def test_a_change_within_rounding_warns_and_goes_on(tmp_path, knobs):
    first = run(tmp_path, dtype="float64")
    knobs["shift"] += 1e-12
    with pytest.warns(UserWarning, match="may be rounding"):
        assert_identical(run(tmp_path, dtype="float64"), first)


def test_printing_changes_nothing(tmp_path, capsys):
    def printing(x):
        print("traced")
        jax.debug.print("{}", x)
        return bowl(x)

    first = run(tmp_path, jevo.Problem(bowl, BOX))
    assert_identical(run(tmp_path, jevo.Problem(printing, BOX, name="bowl")), first)


def test_other_versions_do_not_switch_the_check_off(tmp_path, knobs, monkeypatch):
    problem = jevo.Problem(bowl, BOX)
    first = run(tmp_path, problem)
    monkeypatch.setattr(np, "__version__", "99")
    with pytest.warns(UserWarning, match="written with numpy"):
        assert_identical(run(tmp_path, problem), first)
    knobs["shift"] = 3.0
    with pytest.raises(ValueError, match="another job"):
        run(tmp_path, problem)


def test_an_edited_algorithm_of_ones_own_is_refused(tmp_path, knobs):
    class Shrinking(jevo.core.Algorithm):
        def init(self, key, evaluator):
            return evaluator.starting_points(key, 1), evaluator

        def step(self, key, state, evaluator):
            return state / knobs["limit"], evaluator(state)[1]

    first = run(tmp_path, bowl_problem(), Shrinking())
    assert run(tmp_path, bowl_problem(), Shrinking()).seconds == first.seconds
    knobs["limit"] = 2.0
    with pytest.raises(ValueError, match="your own algorithm"):
        run(tmp_path, bowl_problem(), Shrinking())


def test_cells_with_other_labels_never_share_a_result(tmp_path, knobs):
    study = jevo.compare(
        small_de(), {"north": PLAIN, "south": PLAIN}, checkpoint=tmp_path, max_generations=8
    )
    assert knobs["calls"] == sum(result.evaluations[0] for result in study.values()) == 180
    assert jevo.load(next((tmp_path / "cells").iterdir())).evaluations == 90


def test_an_old_cell_serves_again_when_the_change_is_undone(tmp_path, knobs):
    def cell(shift):
        knobs["shift"] = shift
        return jevo.compare(small_de(), PLAIN, checkpoint=tmp_path, max_generations=8)[
            "de", "simulate"
        ]

    first, second = cell(1.0), cell(3.0)
    assert first.best_fitness != second.best_fitness
    assert (cell(1.0).seconds, cell(3.0).seconds) == (first.seconds, second.seconds)
