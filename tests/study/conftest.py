import numpy as np
import pytest

import jevo


def _made(
    fitness,
    *,
    evaluations=100,
    hits=None,
    target=None,
    maximize=False,
    optimum=None,
    violation=None,
    offline_error=None,
    course=None,
    metrics=None,
):
    """A result with chosen figures. `hits` holds each run's evaluations to target, or -1."""
    fitness = np.array(fitness, float)
    runs = len(fitness)
    hits = np.array([-1] * runs if hits is None else hits)
    used = np.where(hits > 0, -(-hits // 10) * 10, evaluations)
    course = np.stack([fitness, fitness], 1) if course is None else np.array(course, float)
    missed = np.zeros(runs) if violation is None else np.array(violation, float)
    problem = {
        "name": "made",
        "settings": {},
        "space": {"kind": "Box", "dim": 2},
        "maximize": maximize,
        "constrained": violation is not None,
        "optimum": optimum,
    }
    traces = {} if violation is None else {"violation": missed[:, None] + np.zeros(course.shape)}
    if offline_error is not None:
        offline_error, problem["period"] = np.array(offline_error, float), 10
        traces["offline_error"] = offline_error[:, None] + np.zeros(course.shape)
    return jevo.Result(
        best_fitness=fitness,
        best_solution=np.zeros((runs, 2)),
        evaluations=used,
        generations=used // 10 - 1,
        success=hits > 0,
        evaluations_to_target=hits,
        invalid=np.zeros(runs, int),
        feasible=missed == 0,
        violation=missed,
        offline_error=offline_error,
        best_error_before_change=offline_error,
        finished=np.ones(runs, bool),
        metrics=metrics or {},
        history=jevo.History(
            np.arange(course.shape[1]),
            np.linspace(10, used, course.shape[1], axis=1).astype(int),
            course,
            traces,
        ),
        settings={
            "algorithm": {"name": "de", "settings": {}},
            "problem": problem,
            "runs": runs,
            "seed": 0,
            "target": target,
            "dtype": "float64",
        },
        versions={},
        seconds=1.0,
        compile_seconds=0.0,
    )


@pytest.fixture(scope="session")
def made():
    return _made
