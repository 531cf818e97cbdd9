"""Each kind of user's code is part of what a program is found by."""

import collections

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.engine.compiling import cache, fingerprint, program
from jevo.engine.compiling.traces import trace
from jevo.engine.job import Job
from tests.support import bowl_problem, small_de

BOX = jevo.Box(-5, 5, dim=3)
KNOB = {"value": 1.0}


def knob():
    return KNOB["value"]


class Stepper(jevo.core.Algorithm):
    def init(self, key, evaluator):
        return evaluator.starting_points(key, 1), evaluator

    def step(self, key, state, evaluator):
        state = jnp.full_like(state, knob())
        return state, evaluator(state)[1]


class Scaled(jevo.Box):
    def sample(self, key, shape=()):
        return super().sample(key, shape) / knob()


def dynamic(**changed):
    functions = {
        "start": lambda key, data: jnp.zeros(3),
        "change": lambda key, landscape, data: landscape + 1,
        "best_value": lambda landscape: 0.0,
    }
    return jevo.DynamicProblem(lambda x, at: jnp.sum(x - at), BOX, period=9, **functions | changed)


def with_functions(**functions):
    return {"problem": bowl_problem().replace(**functions)}


def named(x):
    return {f"metric {knob()}": x[0]}


PLAIN = jevo.host(np.sum)
JOBS = {
    "constraints": lambda: with_functions(constraints=lambda x: x - knob()),
    "equalities": lambda: with_functions(equalities=lambda x: x - knob()),
    "metrics": lambda: with_functions(metrics=lambda x: {"first": x[0] * knob()}),
    "a metric's name": lambda: with_functions(metrics=lambda x: named(x)),
    "start": lambda: {"problem": dynamic(start=lambda key, data: jnp.full(3, knob()))},
    "change": lambda: {"problem": dynamic(change=lambda key, at, data: at + knob())},
    "best_value": lambda: {"problem": dynamic(best_value=lambda at: knob())},
    "probe": lambda: {"record": {"mean": lambda solutions, space: solutions.mean() * knob()}},
    "operator": lambda: {
        "algorithms": [jevo.algorithms.SPGA(mutation=lambda key, x, *_: x * knob())]
    },
    "algorithm": lambda: {"algorithms": [Stepper()]},
    "algorithm on a host": lambda: {"algorithms": [Stepper()], "problem": jevo.Problem(PLAIN, BOX)},
    "algorithm on islands": lambda: {"algorithms": [jevo.algorithms.Islands(Keeper(), 2)]},
    "space": lambda: with_functions(space=Scaled(-5, 5, 3)),
}


class Keeper(jevo.algorithms.DE):
    def step(self, key, state, evaluator):
        return state.replace(cost=state.cost * knob()), evaluator


def job(**given):
    usual = {"algorithms": [small_de()], "problem": bowl_problem(), "max_generations": 1}
    return Job(**usual | given)


@pytest.mark.parametrize("part", JOBS)
def test_a_change_is_seen_and_an_equal_copy_is_not(part, monkeypatch):
    before = fingerprint.fingerprint(job(**JOBS[part]()))
    assert fingerprint.fingerprint(job(**JOBS[part]())) == before
    monkeypatch.setitem(KNOB, "value", 2.0)
    assert fingerprint.fingerprint(job(**JOBS[part]())) != before


@pytest.mark.parametrize("name", jevo.problems.names())
def test_jevos_own_code_is_not_traced(name, monkeypatch):
    monkeypatch.delattr(fingerprint, "trace")
    problem = jevo.problems.get(name)
    each = map(jevo.algorithms.get, jevo.algorithms.names())
    for algorithm in (a for a in each if isinstance(problem.space, a.spaces)):
        assert cache.is_ours(jax.tree.structure(algorithm))
    searcher = jevo.algorithms.get("spga" if problem.objectives == 1 else "nsga2")
    built_in = job(algorithms=[searcher], problem=problem, record=["diversity"])
    assert fingerprint.fingerprint(built_in)
    assert built_in.precision == np.dtype(problem.dtype or "float32")


def through_callback(function):
    shape = jax.ShapeDtypeStruct((3,), np.float32)
    return lambda x: jax.pure_callback(function, shape, x)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda x: x[0] - x[1], lambda x: x[1] - x[0]),
        (lambda x: x * 0.0, lambda x: x * -0.0),
        (lambda x: x**2, lambda x: x**3),
        (lambda x: x, lambda x: jax.debug.print("{}", x) or x),
        (
            lambda x: jax.lax.cond(x[0] > 0, jnp.sin, jnp.cos, x),
            lambda x: jax.lax.cond(x[0] > 0, jnp.cos, jnp.sin, x),
        ),
        (
            lambda x: x + jax.random.normal(jax.random.key(0)),
            lambda x: x + jax.random.normal(jax.random.key(1)),
        ),
        tuple(through_callback(lambda x, factor=factor: x * factor) for factor in (1, 2)),
        tuple(jax.jit(lambda x, table=np.full(3, n, np.float32): x * table) for n in (1, 2)),  # noqa: B008
    ],
)
def test_traces_tell_functions_apart(first, second):
    x = np.zeros(3, np.float32)
    assert trace(first, x) == trace(first, x) != trace(second, x)


def test_rules_of_derivatives_and_printing_can_be_left_out():
    x = np.zeros(3, np.float32)

    def with_rule(x):
        double = jax.custom_jvp(lambda x: 2 * x)
        double.defjvp(lambda primals, tangents: (2 * primals[0], 2 * tangents[0]))
        return double(x)

    def printing(x):
        jax.debug.print("{}", x.sum())
        return with_rule(x)

    assert trace(with_rule, x) == trace(with_rule, x)
    assert trace(printing, x, effects=False).digest == trace(with_rule, x, effects=False).digest


def test_a_program_is_never_traced_from_an_earlier_jobs_functions(monkeypatch):
    """The first job only finds its shapes. Its operator then changes, and an equal one compiles."""
    program.Program(job(algorithms=[Stepper()]), 1)
    monkeypatch.setitem(KNOB, "value", 2.0)
    moved = jevo.run(Stepper(), bowl_problem(), max_generations=1)
    monkeypatch.setitem(KNOB, "value", 1.0)
    back = jevo.run(Stepper(), bowl_problem(), max_generations=1)
    assert (moved.best_solution[0, 0], back.best_solution[0, 0]) == (2, 1)


def test_ask_and_tell_sees_a_changed_algorithm(monkeypatch):
    for value in (1.0, 2.0):
        monkeypatch.setitem(KNOB, "value", value)
        assert jevo.AskTell(Stepper(), BOX).ask().tolist() == [[value] * 3]


def test_a_host_gets_each_spaces_own_containers():
    seen = []
    objective = jevo.host(lambda x: seen.append(type(x)) or 0.0)
    kinds = [collections.namedtuple(name, "rate") for name in ("First", "Second")]
    for kind in kinds:
        problem = jevo.Problem(objective, jevo.TreeSpace(kind((0, 1))))
        jevo.run(Stepper(), problem, max_generations=1)
    assert seen == kinds


def test_the_cache_drops_what_was_used_longest_ago():
    items, made = cache.Cache(2), []
    for key in "abacab":
        items.get(key, lambda key=key: made.append(key))
    assert made == list("abcb")
