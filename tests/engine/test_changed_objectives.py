"""No program, checkpoint or kept cell answers for an objective that has changed."""

import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from tests.changes import CHANGES
from tests.support import compilations, small_de

BOX = jevo.Box(-5, 5, dim=2)
RUN = {"max_generations": 8}

_plain = {}
# One host for all, since a program is compiled for each.
PLAIN = jevo.host(lambda x: _plain["objective"](x))


@pytest.fixture(params=["compiled", "plain"])
def kind(request):
    return request.param


@pytest.fixture(params=CHANGES)
def problems(request, kind):
    """The problem before the change, and then after it."""

    def problem(objective):
        _plain["objective"] = objective
        return jevo.Problem(objective if kind == "compiled" else PLAIN, BOX, name="bowl")

    objectives = CHANGES[request.param](jnp if kind == "compiled" else np)
    yield map(problem, objectives)
    list(objectives)


def assert_solves_for(centre, result):
    distance = np.sum((result.best_solution[0].astype(float) - centre) ** 2)
    assert result.best_fitness[0] == pytest.approx(distance, rel=1e-4, abs=1e-9)


def test_the_table_is_wide():
    assert len(CHANGES) >= 25


def test_run_checkpoint_and_cell_all_see_the_change(problems, tmp_path):
    def cell(problem):
        return jevo.compare(small_de(), problem, checkpoint=tmp_path / "study", **RUN)["de", "bowl"]

    before = next(problems)
    first = jevo.run(small_de(), before, checkpoint=tmp_path / "job", **RUN)
    assert_solves_for(1, first)
    assert jevo.run(small_de(), before, checkpoint=tmp_path / "job", **RUN).seconds == first.seconds
    assert cell(before).seconds == cell(before).seconds

    after = next(problems)
    assert_solves_for(3, jevo.run(small_de(), after, **RUN))
    with pytest.raises(ValueError, match="another job: at a saved point the objective was"):
        jevo.run(small_de(), after, checkpoint=tmp_path / "job", **RUN)
    assert_solves_for(3, cell(after))


def test_an_equal_new_lambda_compiles_nothing():
    def run():
        problem = jevo.Problem(lambda x: jnp.sum((x - 1.0) ** 2), BOX)
        return jevo.run(small_de(), problem, **RUN)

    run()
    with compilations() as seen:
        assert_solves_for(1, run())
    assert not seen
