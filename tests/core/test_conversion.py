"""A number that the user gave keeps its meaning, or the user hears of it."""

import warnings
from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.core import conversion
from jevo.engine.job import Job
from tests.support import small_de

BOX = jevo.Box(1, 2, dim=2)
NOW = 1.7e9
RANDOM = np.random.default_rng(0)
STARTS = NOW + RANDOM.uniform(0, 3e7, 50)


def job(space=BOX, objective=lambda x, data=None: 0.0, data=None, **settings):
    problem = jevo.Problem(objective, space, data=data)
    return Job(algorithms=[jevo.algorithms.SPGA()], problem=problem, max_generations=1, **settings)


def with_integers(objective, numbers=(60_000, 1_000), space=BOX):
    return {"objective": objective, "data": np.array(numbers), "space": space}


def summed_in_a_loop(x, data):
    return jax.lax.fori_loop(0, 10**5, lambda _, total: total + data[0], 0) * x[0]


HARMED = {
    "a narrow range": {"space": jevo.Box(NOW + 10, NOW + 60, 2)},
    "a day": {"space": jevo.Box(NOW, NOW + 86_400, 2)},
    "a pinned 0.1": {"space": jevo.Box([0.1, 0], [0.1, 1])},
    "a tiny range": {"space": jevo.Box(0, 1e-40, 2)},
    "a wide log scale": {"space": jevo.TreeSpace([jevo.LogScale(1e-50, 1)])},
    "seconds": {"data": NOW + np.arange(100.0)},
    "hours": {"data": NOW + 3600.0 * np.arange(24)},
    "a year of minutes": {"data": NOW + 60.0 * np.arange(500_000)},
    "a column of times": {"data": np.c_[RANDOM.normal(size=99), NOW + np.arange(99.0)]},
    "a row of times": {"data": np.c_[RANDOM.normal(size=99), NOW + np.arange(99.0)].T},
    "times beside a zero": {"data": np.r_[0, np.nan, NOW + np.arange(99.0)]},
    "two scalars": {"data": {"start": NOW + 10, "end": NOW + 60}},
    "whole seconds": {"data": 1_700_000_000 + np.arange(60)},
    "starts and ends": {"data": (STARTS, STARTS + 30)},
    "scalars beside a small one": {"data": {"start": NOW, "end": NOW + 30, "weight": 0.1}},
    "pairs": {"data": [(NOW + second, 0.5) for second in range(9)]},
    "times among many zeros": {"data": np.r_[np.zeros(30), NOW + np.arange(30.0)]},
    "an overflow": {"data": [1e40]},
    "an underflow": {"data": np.array([1e-50, 2e-50])},
    "a product": with_integers(lambda x, n: jnp.sum(n * n * x)),
    "a cube": with_integers(lambda x, n: jnp.sum(n**3 * x), [2000, 1]),
    "a long sum": with_integers(lambda x, n: n.sum() * x[0], [40_000] * 10**5),
    "a product with genes": with_integers(lambda x, n: x @ n, space=jevo.Discrete(10**5, 2)),
    "a sum in a loop": with_integers(summed_in_a_loop),
}
SAFE = {
    "a usual box": {"space": jevo.Box([-5.12, 0.1, 1000, 2], [5.12, 0.3, 1001, 2])},
    "many normals": {"data": RANDOM.normal(size=10**6)},
    "many lognormals": {"data": RANDOM.lognormal(size=10**6)},
    "a table": {"data": RANDOM.random((500, 500))},
    "a constant": {"data": np.array([0.3, 0.1 + 0.2, np.inf])},
    "days": {"data": NOW + 86_400.0 * np.arange(365)},
    "nothing": {"data": np.zeros((0, 3))},
    "a curve that levels off": {"data": np.tanh(np.linspace(0, 20, 200))},
    "large constants": {"data": {"modulus": 2.1e11, "avogadro": 6.022e23, "rate": 0.1}},
    "a count of steps": with_integers(
        lambda x, n: jax.lax.fori_loop(0, n[1], lambda _, s: s + x[0], x[1])
    ),
    "indices": with_integers(lambda x, n: jnp.sum(jnp.ones(10**5)[n] * x)),
    "integers as floats": with_integers(lambda x, n: jnp.sum(x * n * n)),
    "a knapsack": with_integers(lambda x, n: jnp.sum(x * n), space=jevo.Discrete(2, 2)),
}


@pytest.mark.parametrize("case", HARMED.values(), ids=HARMED)
def test_what_float32_harms_gets_float64_or_a_warning(case):
    assert job(**case).precision == np.float64
    with pytest.warns(UserWarning, match='float32 .*dtype="float64"'):
        job(**case, dtype="float32").warn_of_rounding()


@pytest.mark.parametrize("case", SAFE.values(), ids=SAFE)
def test_the_rest_stays_in_float32_in_silence(case):
    assert job(**case).precision == np.float32
    with warnings.catch_warnings(action="error"):
        job(**case, dtype="float32").warn_of_rounding()


@pytest.mark.parametrize("case", [{"space": jevo.Box(0, 1e40, 2)}, {"data": 2**40}])
def test_what_float32_cannot_hold_gets_float64_or_a_refusal(case):
    assert job(**case).precision == np.float64
    with pytest.raises(ValueError, match='dtype="float64"'):
        job(**case, dtype="float32")


def test_code_that_runs_in_float32_alone_stays_in_it_with_a_warning():
    start = jnp.ones(2, np.float32)

    def simulate(x):
        return jax.lax.fori_loop(0, 3, lambda _, state: state + x, start).sum()

    narrow = job(jevo.Box([0.1, 0], [0.1, 1]), simulate)
    assert narrow.precision == np.float32
    with pytest.warns(UserWarning, match="float32 has no number"):
        narrow.warn_of_rounding()


def test_a_target_that_a_compiled_objective_meets_by_rounding_warns():
    problem = jevo.Problem(lambda x: 1e8 + jnp.sum((x - 1) ** 2), BOX)
    with pytest.warns(UserWarning, match="rounding alone lets 1 runs meet the target"):
        jevo.run(small_de(), problem, max_generations=1, target=1e8)


def test_products_of_int64_do_not_wrap():
    data = {"price": np.array([60_000, 1_000]), "units": np.array([50_000, 1_000])}

    def cost(x, data):
        return (data["price"] * data["units"] * x).sum()

    for objective in (cost, jevo.host(cost)):
        problem = jevo.Problem(objective, BOX, data=data)
        for dtype in (np.float32, np.float64):
            assert problem.evaluate(np.ones(2, dtype)) == pytest.approx(3.001e9)


def test_no_returned_point_leaves_the_box_and_each_is_a_start():
    box = jevo.Box([0.1, NOW + 10, -1], [0.1, NOW + 60, 1])
    problem = jevo.Problem(jnp.sum, box)
    with pytest.warns(UserWarning, match="float32 has no number"):  # noqa: PT031
        best = jevo.run(small_de(), problem, max_generations=1, dtype="float32").best_solution
        asked = jevo.AskTell(small_de(), box, dtype="float32", initial=best).ask()
        found = jevo.minimize(np.sum, box, dtype="float32", max_evaluations=1).x
    assert box.contains(np.vstack([best, asked, found])).all()
    assert job(box, initial=best.astype(np.float32)).context.starts[0, 0] == 0.1


def test_starting_points_that_merge_warn():
    with pytest.warns(UserWarning, match="merges 1 of the points of initial"):
        job(initial=[[1.5, 1.5], [1.5, 1.5 + 1e-9]])


def told(values, **settings):
    optimiser = jevo.AskTell(small_de(), jevo.Box(-5, 5, dim=3), **settings)
    optimiser.ask()
    optimiser.tell(values)
    return optimiser


@pytest.mark.parametrize(
    ("values", "loss"),
    [
        (10**9 + np.arange(10), "merges"),
        (1e-50 * np.arange(10), "merges"),
        (1 + 1e-9 * np.arange(10), "merges"),
        (np.r_[1e300, np.arange(9)], "overflows"),
    ],
)
def test_told_values_that_float32_harms_warn(values, loss):
    with pytest.warns(UserWarning, match=f'{loss}.*dtype="float64"'):
        told(values)


def test_ties_in_the_last_digit_are_no_news():
    with warnings.catch_warnings(action="error"):
        assert told(np.r_[1, 1 + 1e-9, 2:10]).best_fitness == 1


@given(st.floats(-1e30, 1e30), st.floats(-1e-6, 1e-6), st.booleans())
def test_a_rounded_value_meets_the_target_just_when_the_exact_one_does(target, gap, maximize):
    sign, exact = -1 if maximize else 1, np.array([target, target * (1 + gap), target + gap])
    with warnings.catch_warnings(action="ignore"):
        rounded = conversion.ValueRounding(target)(exact, maximize, np.float32)
    goal = conversion.round_target(target, maximize, np.float32)
    assert rounded.dtype == np.float32
    np.testing.assert_array_equal(sign * rounded <= sign * goal, sign * exact <= sign * target)
    np.testing.assert_allclose(rounded, exact, rtol=3e-7, atol=2e-38)


@pytest.mark.parametrize("plain", [True, False])
def test_large_whole_values_warn_and_a_host_claims_no_false_success(plain):
    def cost(x):
        return 10**9 + 1 + x.sum()

    problem = jevo.Problem(jevo.host(cost) if plain else cost, jevo.Discrete(2, 5))
    with pytest.warns(UserWarning, match='float32 merges.*dtype="float64"'):
        result = jevo.run(
            jevo.algorithms.SPGA(population_size=8), problem, max_generations=1, target=10**9
        )
    assert not (plain and result.success[0])


def test_a_tiny_violation_stays_one():
    optimiser = jevo.AskTell(small_de(), jevo.Box(-5, 5, dim=3), constrained=True)
    optimiser.ask()
    optimiser.tell(np.zeros(10), np.full(10, 1e-60))
    assert optimiser.violation > 0


def test_a_masked_value_is_nan():
    masked = np.ma.masked_less(np.arange(10), 5)
    assert told(masked).best_fitness == told(list(masked)).best_fitness == 5
    assert np.isnan(job(data=masked).context.problem.data[:5]).all()
    assert np.isnan(conversion.as_array([masked, masked])[:, :5]).all()
    plain = jevo.host(lambda x: np.ma.masked)
    problem = jevo.Problem(plain, BOX, constraints=jevo.host(lambda x: np.ma.log(-x)))
    assert np.isnan(problem.evaluate([1, 1]))
    assert problem.violation([1, 1]) == np.inf
    with pytest.raises(ValueError, match="not finite"):
        jevo.Box(masked, 20)
    with pytest.raises(ValueError, match="outside the space"):
        job(initial=np.ma.array([1.5, 1.5], mask=[True, False]))


@pytest.mark.parametrize(
    "build",
    [
        lambda: jevo.TreeSpace({"bias": [False, True]}),
        lambda: jevo.TreeSpace({"bias": (np.False_, np.True_)}),
        lambda: jevo.Box(False, True, dim=2),
        lambda: jevo.Box(0, 1j, dim=2),
        lambda: jevo.minimize(np.sum, [(0, 1), (False, True)]),
    ],
)
def test_truth_values_are_no_range_of_reals(build):
    with pytest.raises(TypeError, match=r"real numbers|must be a number"):
        build()


def test_exact_bounds_are_taken_unless_float64_merges_them():
    assert jevo.Box(Fraction(1, 2), 10**30, dim=1).upper == 1e30
    with pytest.raises(ValueError, match="float64 cannot tell"):
        jevo.Box(2**60, 2**60 + 10, dim=1)
