"""Checkpoints and ask/tell files hold a run by path, so each algorithm's state is part of them."""

import json

import jax
import numpy as np
import pytest

import jevo
from jevo.core import trees
from jevo.core.trees import by_path
from jevo.engine.job import Job
from tests.support import ROOT, suiting

RECORD = ROOT / "tests/formats/run-layouts-v1.json"


def layout(name):
    dynamic = name in ("cellular-de", "alpinist", "amqso")
    problem = suiting(name, jevo.problems.get("moving-peaks" if dynamic else "sphere", dim=7))
    job = Job(algorithms=[jevo.algorithms.get(name)], problem=problem, max_generations=1)
    run = jax.eval_shape(job.context.start, trees.take(job.numbers, 0), np.int32(0))
    arrays = by_path(jax.tree.map(lambda leaf: np.empty(leaf.shape, leaf.dtype), run))
    return {path: f"{array.dtype}{list(array.shape)}" for path, array in arrays.items()}


@pytest.mark.parametrize("name", jevo.algorithms.names())
def test_a_run_still_has_the_arrays_that_version_1_saved(name):
    """Record a new algorithm. For an old one, raise the formats' version and add a migration."""
    assert layout(name) == json.loads(RECORD.read_text())[name]
