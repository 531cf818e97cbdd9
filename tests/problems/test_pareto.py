"""ZDT, DTLZ, WFG and the welded beam, against pymoo."""

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

import jevo
from tests.support import broad_except

SUITES = {"zdt": (1, 2, 3, 4, 6), "dtlz": range(1, 8), "wfg": range(1, 10)}
CASES = [
    f"{suite}-{function}-{objectives}"
    for suite, functions in SUITES.items()
    for function in functions
    for objectives in ((2,) if suite == "zdt" else (2, 3, 5))
]


def both(case):
    suite, function, objectives = case.split("-")
    size = {} if suite == "zdt" else {"objectives": int(objectives)}
    ours = jevo.problems.get(suite, function=int(function), **size)
    size = {"n_obj": ours.objectives} if size else {}
    return ours, get_problem(suite + function, n_var=ours.space.dim, **size)


def samples(problem, count=200):
    shares = np.random.default_rng(0).uniform(-0.1, 1.1, (count, problem.space.dim)).clip(0, 1)
    return problem.space.lower + shares * problem.space.width


@pytest.mark.parametrize("case", broad_except(CASES, "zdt-3-2", "dtlz-2-3", "wfg-9-3"))
def test_values_are_pymoos(case):
    ours, theirs = both(case)
    np.testing.assert_array_equal((ours.space.lower, ours.space.upper), theirs.bounds())
    x = samples(ours)
    np.testing.assert_allclose(ours.evaluate(x), theirs.evaluate(x), rtol=1e-9, atol=1e-9)
    if ours.dtype is None and ours.objectives < 5:
        x = x.astype(np.float32)
        expected = theirs.evaluate(x.astype(float))
        np.testing.assert_allclose(ours.evaluate(x), expected, rtol=1e-4, atol=1e-3)


def optimal_solutions(case, theirs, count):
    """Points whose distance variables are at their best, as the papers give them."""
    suite, function, _ = case.split("-")
    x = np.random.default_rng(0).uniform(-0.02, 1.02, (count, theirs.n_var)).clip(0, 1)
    if suite == "wfg":
        # The variables of one coordinate are equal, so that it takes all its values.
        position = x[:, : theirs.n_obj - 1].repeat(theirs.k // (theirs.n_obj - 1), axis=1)
        return theirs._positional_to_optimal(position ** (50 if function == "1" else 1))
    x[:, theirs.n_obj - 1 :] = 0.5 if suite == "dtlz" and function < "6" else 0
    return x


FRONTS = [
    case
    for case in CASES
    # Biases and non-separable reductions leave gaps in the sample above; see the next test.
    if case[-1] != "5" and case[:-2] not in ("dtlz-4", "wfg-5", "wfg-6", "wfg-7", "wfg-9")
]


@pytest.mark.parametrize("case", broad_except(FRONTS, "zdt-3-2", "dtlz-7-3", "wfg-2-3"))
def test_the_optimal_front_is_where_pymoos_optimal_solutions_lie(case):
    ours, theirs = both(case)
    values = theirs.evaluate(optimal_solutions(case, theirs, 20_000))
    if case.startswith("wfg-1"):
        # No float divides to exactly 0.35, and the 50th root of the miss lifts all objectives.
        values -= values[:, 0].min()
    front = np.array(ours.optimal_front)
    span = np.ptp(front, axis=0)
    front, reached = front / span, moocore.filter_dominated(values) / span
    assert moocore.is_nondominated(front).all()
    assert moocore.epsilon_additive(front, ref=reached) < 0.03, "all of the front is there"
    assert moocore.igd(reached, ref=front) < 0.01, "and nothing else"
    assert moocore.igd_plus(front, ref=reached) < 0.012


@pytest.mark.parametrize("case", ["dtlz-4-5", "wfg-5-3", "wfg-6-3", "wfg-7-5", "wfg-9-2"])
def test_the_remaining_fronts_are_spheres(case):
    ours, theirs = both(case)
    radii = 2 * np.arange(1, ours.objectives + 1) if "wfg" in case else 1
    for values in (ours.optimal_front, theirs.evaluate(optimal_solutions(case, theirs, 20))):
        np.testing.assert_allclose(np.linalg.norm(np.divide(values, radii), axis=1), 1, atol=1e-6)


def test_the_welded_beam_is_pymoos():
    ours, theirs = jevo.problems.get("welded-beam"), get_problem("welded_beam")
    values, limits = theirs.evaluate(x := samples(ours))
    np.testing.assert_allclose(ours.evaluate(x), values)
    np.testing.assert_allclose(ours.violation(x), limits.clip(0).sum(axis=1), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "settings", "says"),
    [
        ("zdt", {"function": 5}, "bit strings"),
        ("zdt", {"dim": 1}, "dim=1"),
        ("dtlz", {"objectives": 4, "dim": 3}, "at least 4"),
        ("dtlz", {"objectives": 1}, "objectives=1"),
        ("wfg", {"position": 3}, "multiple of 2"),
        ("wfg", {"function": 2, "dim": 9}, "must be even"),
        ("welded-beam", {"front_size": 1}, "front_size=1"),
    ],
)
def test_bad_settings_are_named(name, settings, says):
    with pytest.raises(ValueError, match=says):
        jevo.problems.get(name, **settings)
