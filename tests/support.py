"""What many tests share. Using the same shapes lets them share compiled programs too."""

import contextlib
import dataclasses
import os
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jevo

ROOT = Path(__file__).parent.parent
JEVO = [sys.executable, "-m", "jevo"]


def broad_except(cases, *first_tier):
    """Parameters for a test: the named cases run in the first tier, and the rest in the second."""
    assert set(first_tier) <= set(cases)
    return [pytest.param(c, marks=[] if c in first_tier else pytest.mark.broad) for c in cases]


def bowl(x, data):
    """A sphere about `centre`, times `sign`, plus `beyond` where the first gene passes `edge`."""
    value = data["sign"] * jnp.sum((x - data["centre"]) ** 2)
    return value + jnp.where(x[0] > data["edge"], data["beyond"], 0)


def bowl_problem(centre=1.5, edge=np.inf, beyond=0.0, maximize=False):
    data = {"centre": centre, "edge": edge, "beyond": beyond, "sign": -1.0 if maximize else 1.0}
    return jevo.Problem(bowl, jevo.Box(-5, 5, dim=3), data=data, maximize=maximize)


def suiting(name, problem):
    """The one-objective `problem`, or ZDT1 in as many dimensions if that algorithm needs two."""
    if name in jevo.algorithms.names(objectives=1):
        return problem
    return jevo.problems.get("zdt", dim=problem.space.dim)


def small_de(**settings):
    return jevo.algorithms.DE(population_size=10, **settings)


def reliable_de():
    """For tests that need the optimum: ten members stall short of it in up to a fifth of runs."""
    return jevo.algorithms.DE(population_size=30, crossover_rate=0.5)


def arrays_of(result):
    """Everything in a result that the same seed must reproduce."""
    fields = dataclasses.asdict(result)
    for name in ("settings", "versions", "seconds", "compile_seconds"):
        del fields[name]
    return fields


def assert_identical(first, second):
    np.testing.assert_equal(arrays_of(first), arrays_of(second))


def assert_rate_agrees(success, published):
    """Fisher's exact test of some runs' success, against a published count out of 100."""
    table = [[success.sum(), (~success).sum()], [round(published), 100 - round(published)]]
    assert stats.fisher_exact(table).pvalue > 1e-3, table


@contextlib.contextmanager
def compilations():
    """Collect an entry for each program that JAX lowers."""
    seen = []

    def listen(event, duration, **_):
        if event.endswith("jaxpr_to_mlir_module_duration"):
            seen.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield seen
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def environment(cache, **variables):
    """For a child process: this checkout, and a compilation cache of the test's own."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("JAX_COMPILATION")}
    return inherited | {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(cache)} | variables


def wait_until_or_end(condition, process, seconds=300):
    """Return True once `condition()` holds, or False if the process ends first."""
    deadline = time.monotonic() + seconds
    while not condition():
        if process.poll() is not None:
            return False
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return True


def wait_for(condition, process, seconds=300):
    assert wait_until_or_end(condition, process, seconds), process.communicate()
