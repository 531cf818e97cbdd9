"""The accelerator's form of every algorithm, run on the CPU against the CPU's form."""

import contextlib

import jax
import numpy as np
import pytest

import jevo
from jevo.core import forms, precision, trees
from jevo.doctor.subjects import problem_for
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from tests.support import broad_except

RUNS, GENERATIONS = 9, 43
get, problem = jevo.algorithms.get, jevo.problems.get


def usual(name):
    algorithm = get(name)
    return algorithm, problem_for(algorithm, dim=4), {}


def peaks(period):
    return problem("moving-peaks", period=period, dim=2, peaks=4)


def noisy(x, key):
    return (x**2).sum() + jevo.core.random.uniform(key)


CASES = {name: lambda name=name: usual(name) for name in jevo.algorithms.names()} | {
    "several packs": lambda: (
        get("cga", population_size=36, crossover_rate=1.0, mutation_rate=0.5),
        jevo.Problem(noisy, jevo.Box(-1, 1, dim=3), noisy=True),
        {"max_evaluations": 700},
    ),
    "overlapping slices": lambda: (
        get("lshade", population_size=75),
        problem("sphere", dim=3),
        {"max_evaluations": 1500},
    ),
    "restarts": lambda: (
        get("cmaes", tolerance=0.05, max_population_size=64),
        problem("sphere", dim=3),
        {},
    ),
    "a budget that ends in a merge": lambda: (
        get("hmpca-robust", population_size=28),
        problem("rosenbrock", dim=4),
        {"max_evaluations": 1 + 10 * 63 + 56 + 3},
    ),
    "changes within a batch": lambda: (get("de", population_size=20), peaks(7), {}),
    "swarms": lambda: (get("amqso", max_swarms=19, exclusion=0.9), peaks(90), {}),
    "informed swarms": lambda: (get("amqso", informed=True), peaks(90), {}),
    "trackers": lambda: (get("alpinist", population_size=20), peaks(350), {}),
    "islands": lambda: (
        jevo.algorithms.Islands(get("lshade", population_size=40), count=2, interval=2),
        problem("sphere", dim=3),
        {},
    ),
    "a target": lambda: (get("de", population_size=10), problem("sphere", dim=2), {"target": 1e-3}),
    "a Python objective": lambda: (
        get("cga", population_size=16),
        jevo.Problem(jevo.host(np.linalg.norm), jevo.Box(-1, 1, dim=2)),
        {"max_evaluations": 200, "record": ["diversity"]},
    ),
    "tours": lambda: (get("2pga"), problem("tsp"), {}),
    "a filter": lambda: (get("spga", population_size=10), problem("mgp-fir"), {}),
}


class Form:
    """A job's program in one form. In float64, rounding seldom changes a decision."""

    def __init__(self, job, accelerator):
        self.job, self.accelerator, self.device = job, accelerator, jax.devices()[0]
        with self.entered():
            self.program = Program(job, RUNS)

    @contextlib.contextmanager
    def entered(self):
        with forms.forced(accelerator=self.accelerator), precision.scope(self.job.precision):
            yield

    def start(self):
        tasks = np.tile(np.arange(RUNS), (self.program.capacity, 1))
        with self.entered():
            return self.program.start(self.device, self.job.context, *self.job.inputs(tasks), 1)

    def advance(self, block, *chunks):
        with self.entered():
            for steps in chunks:
                block = self.program.advance(self.device, self.job.context, block, 1, steps)
        return block


def arrays(block):
    return trees.take(trees.by_path(block), 0)


@pytest.mark.parametrize("case", broad_except(list(CASES), "a target"))
def test_both_forms_make_the_same_runs(case):
    algorithm, searched, limits = CASES[case]()
    job = Job(
        algorithms=[algorithm],
        problem=searched,
        runs=RUNS,
        max_generations=GENERATIONS,
        dtype="float64",
        **limits,
    )
    cpu, accelerator = Form(job, accelerator=False), Form(job, accelerator=True)
    expected = arrays(cpu.advance(cpu.start(), GENERATIONS))
    whole = arrays(accelerator.advance(accelerator.start(), GENERATIONS))

    paused = accelerator.advance(accelerator.start(), 3)
    assert np.all(arrays(paused)["run.tally.generation"] == 3)
    np.testing.assert_equal(arrays(accelerator.advance(paused, 1, 9, GENERATIONS)), whole)

    handed_on = accelerator.advance(cpu.advance(cpu.start(), 5), 10)
    for found in (whole, arrays(cpu.advance(handed_on, GENERATIONS))):
        assert found.keys() == expected.keys()
        for path, array in expected.items():
            if array.dtype.kind == "f":
                np.testing.assert_allclose(found[path], array, 1e-4, 1e-5, err_msg=path)
            else:
                np.testing.assert_array_equal(found[path], array, err_msg=path)


@pytest.mark.broad
def test_a_checkpoint_of_the_users_own_algorithm_resumes_in_the_other_form(tmp_path):
    class Own(jevo.algorithms.DE):
        pass

    case = Own(population_size=10), problem("sphere", dim=2)
    job = {"runs": 2, "max_generations": 12, "dtype": "float64"}
    jevo.run(*case, checkpoint=tmp_path, callback=lambda _: True, callback_generations=5, **job)
    with forms.forced(accelerator=True):
        resumed = jevo.run(*case, checkpoint=tmp_path, **job)
    np.testing.assert_allclose(resumed.best_solution, jevo.run(*case, **job).best_solution, 1e-6)


@pytest.mark.broad
@pytest.mark.parametrize("name", ["cga", "cmaes"])
def test_ask_and_tell_asks_for_the_same_batches_in_both_forms(name):
    def asked(accelerator):
        with forms.forced(accelerator=accelerator):
            space = jevo.Box(-1, 1, dim=2)
            optimiser = jevo.AskTell(get(name, population_size=16), space, dtype="float64")
            for _ in range(8):
                yield (points := optimiser.ask())
                optimiser.tell(np.sum(points**2, axis=1))

    for found, expected in zip(list(asked(True)), list(asked(False)), strict=True):
        np.testing.assert_allclose(found, expected, 1e-4, 1e-6)
