import runpy
from pathlib import Path

import jax
import numpy as np
import pytest

from jevo.core import Evaluator

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "dynamic_problem.py"))


def test_the_beacons_drift_and_the_best_value_is_under_the_strongest():
    @jax.jit
    def under_each_beacon_twice(evaluator):
        places = evaluator.landscape["places"]
        first, then = evaluator(places)
        return -first, then.landscape, -then(places)[0]

    problem = EXAMPLE["beacons"](period=EXAMPLE["BEACONS"])
    first, beacons, second = under_each_beacon_twice(Evaluator.create(problem, jax.random.key(0)))
    assert first.max() == problem.best_value(beacons)
    assert np.mean(second - first) < -3


@pytest.mark.slow
def test_alpinist_follows_the_beacons_and_de_loses_them(tmp_path):
    results = EXAMPLE["main"](tmp_path / "beacons.gif").on()
    assert results["alpinist"].offline_error.mean() < results["de"].offline_error.mean() / 2
    assert (tmp_path / "beacons.gif").read_bytes().startswith(b"GIF")
