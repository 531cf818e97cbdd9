import ioh
import jax
import numpy as np
import pytest

import jevo
from jevo.problems.bbob.instances import LAST_INSTANCE
from jevo.problems.bbob.landscape import value

FUNCTIONS = range(1, 25)
values = jax.jit(jax.vmap(value, (0, None)))


def disagreement(function, instance, dim):
    """The largest difference from ioh: absolute, or relative to an error above 1."""
    ours = jevo.problems.get("bbob", function=function, instance=instance, dim=dim)
    theirs = ioh.get_problem(function, instance, dim, ioh.ProblemClass.BBOB)
    assert ours.optimum == theirs.optimum.y
    np.testing.assert_allclose(ours.optimal_solution, theirs.optimum.x, atol=1e-9)
    generator = np.random.default_rng([function, instance, dim])
    distances = np.append(np.logspace(-6, 0, 7), 0)[:, None]
    points = np.concatenate(
        [
            generator.uniform(-5, 5, (12, dim)),
            generator.uniform(-6, 6, (4, dim)),
            theirs.optimum.x + distances * generator.normal(size=(8, dim)),
        ]
    )
    expected = np.array(theirs(points))
    if function == 7:
        # ioh 0.4 leaves the lowest plateau level. The definition and COCO tilt it.
        tilt = 1e-5 * np.abs((points - theirs.optimum.x) @ ours.data.first[0])
        expected = np.where(expected == ours.optimum, expected + tilt, expected)
    with jax.enable_x64():
        found = np.asarray(values(points, ours.data))
    return np.max(np.abs(found - expected) / np.maximum(1, expected - ours.optimum))


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(("instance", "dim"), [(1, 2), (77, 7), (LAST_INSTANCE, 7)])
def test_values_agree_with_ioh(function, instance, dim):
    assert disagreement(function, instance, dim) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("dim", range(2, 41))
def test_values_agree_with_ioh_in_every_dimension(dim):
    instances = [dim - 1, *np.random.default_rng(dim).integers(40, LAST_INSTANCE, 2).tolist()]
    worst = max((disagreement(f, i, dim), f, i) for f in FUNCTIONS for i in instances)
    print(dim, worst)
    assert worst[0] < 1e-8


def test_all_functions_and_instances_share_one_program():
    traces = []

    @jax.jit
    def traced(problem):
        traces.append(problem)

    for problem in jevo.problems.suite("bbob", dim=3, instances=[1, 9]).values():
        traced(problem._for_compiler("float32"))
    assert len(traces) == 1


def test_float32_is_as_close_as_its_rounding_of_the_point_allows():
    """f19 takes the cosine of terms near 1e6, so a few steps of float32 in x move it by 0.1."""
    rng = np.random.default_rng(0)
    points = rng.uniform(-5, 5, (24, 7)).astype(np.float32)
    nearby = points * (1 + np.finfo(np.float32).eps * rng.uniform(-4, 4, (16, *points.shape)))
    for problem in jevo.problems.suite("bbob", dim=7).values():
        single = np.asarray(values(points, problem._for_compiler("float32").data))
        with jax.enable_x64():
            double, *moved = (
                np.asarray(values(x, problem.data)) for x in (points.astype(float), *nearby)
            )
        assert single.dtype == np.float32
        allowed = np.ptp(moved, axis=0) + 1e-5 * (np.abs(double) + abs(problem.optimum))
        np.testing.assert_array_less(np.abs(single - double), allowed)


def test_suite_labels_its_problems():
    suite = jevo.problems.suite("BBOB", dim=4, functions=(20, 3, 20), instances=iter([2, 5]))
    assert list(suite) == ["f20-i2", "f20-i5", "f3-i2", "f3-i5"]
    assert suite["f3-i5"].settings == {"function": 3, "instance": 5, "dim": 4}
    assert list(jevo.problems.suite("bbob", dim=2)) == [f"f{f}-i1" for f in FUNCTIONS]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"functions": 25}, "function=25 must be a whole number from 1 to 24"),
        ({"functions": []}, r"functions=\[\] is empty"),
        ({"instances": [1, 0]}, "instances=0"),
        ({"instances": LAST_INSTANCE + 1}, f"from 1 to {LAST_INSTANCE}"),
        ({"dim": 1}, "dim=1 must be a whole number of at least 2"),
        ({"function": 1}, "Did you mean 'functions'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        jevo.problems.suite("bbob", **settings)
