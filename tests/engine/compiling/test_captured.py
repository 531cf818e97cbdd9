import functools
import types

import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.engine.compiling.captured import fingerprint
from tests.support import small_de

CENTRE = 1.0


def centred(x):
    return jnp.sum((x - CENTRE) ** 2)


def test_a_changed_global_is_not_optimised_stale(monkeypatch):
    problem = jevo.Problem(centred, jevo.Box(-5, 5, dim=1))
    for centre in (1.0, -3.0):
        monkeypatch.setitem(globals(), "CENTRE", centre)
        result = jevo.run(small_de(), problem, max_generations=50)
        assert result.best_solution[0, 0] == pytest.approx(centre, abs=1e-2)


class Model:
    def __init__(self):
        self.rate, self.calls = 1.0, 0

    def __call__(self, x):
        self.calls += 1
        return self.rate * x


def test_changes_are_seen_through_helpers_arrays_containers_and_attributes(monkeypatch):
    weights, options, config = np.ones(2), {"a": 1}, types.SimpleNamespace(rate=1)
    model = Model()

    def objective(x):
        return centred(x) + weights @ x + options["a"] + config.rate + model(x)

    wrapped = functools.partial(objective)
    seen = {fingerprint(wrapped)}
    for change in (
        lambda: monkeypatch.setitem(globals(), "CENTRE", 2.0),
        lambda: weights.fill(3),
        lambda: options.update(a=2),
        lambda: setattr(config, "rate", 2),
        lambda: setattr(model, "rate", 2),
    ):
        change()
        assert fingerprint(wrapped) not in seen
        seen.add(fingerprint(wrapped))


def test_a_functions_own_counters_are_no_change():
    count, log, model = 0, [], Model()

    def objective(x):
        nonlocal count
        count += 1
        log.append(x)
        return model.__call__(x)

    before = fingerprint(objective), fingerprint(model.__call__)
    objective(1)
    assert (fingerprint(objective), fingerprint(model.__call__)) == before
