"""Workers of the user's own, and remembered values."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import jevo
from tests.support import assert_identical

BOX = jevo.Box(-5, 5, dim=2)
DE = jevo.algorithms.DE(population_size=4)


def bowl(x):
    return float(np.sum(x**2))


def run(objective, **settings):
    problem = jevo.Problem(objective, BOX, name="bowl")
    return jevo.run(DE, problem, **{"runs": 6, "max_generations": 3} | settings)


@pytest.fixture(scope="module")
def alone():
    return run(jevo.host(bowl), batch_size=6)


def test_many_runs_keep_more_workers_busy_than_there_are_members(alone):
    everyone = threading.Barrier(24, timeout=100)

    def together(x):
        everyone.wait()
        return bowl(x)

    with ThreadPoolExecutor(24) as threads:
        assert_identical(run(jevo.host(together, workers=threads)), alone)
        assert threads.submit(int).result() == 0


def test_a_map_gets_the_points_of_all_runs_at_once(alone):
    sizes = []

    def counting_map(function, items):
        sizes.append(len(items))
        return map(function, items)

    assert_identical(run(jevo.host(bowl, workers=counting_map)), alone)
    assert sizes == [24] * 4


def test_each_run_of_a_batch_meets_its_own_landscape():
    def moving(objective):
        problem = jevo.DynamicProblem(
            objective,
            BOX,
            start=lambda key, data: {"centre": jevo.core.random.uniform(key, (2,)), "floor": 1.0},
            change=lambda key, now, data: now | {"centre": -now["centre"]},
            best_value=lambda now: now["floor"],
            period=6,
        )
        return jevo.run(DE, problem, runs=3, batch_size=2, max_generations=3).best_fitness

    def height(x, now):
        return ((x - now["centre"]) ** 2).sum() + now["floor"]

    np.testing.assert_allclose(moving(jevo.host(height)), moving(height), rtol=1e-5)


def fragile(x):
    if x[0] > 0:
        raise KeyError("diverged")
    return bowl(x)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, lambda _: map])
def test_minimize_takes_them_too_and_errors_arrive_as_themselves(kind):
    found, plain = (
        jevo.minimize(bowl, BOX, workers=w, max_evaluations=9, jit=False) for w in (kind(2), 1)
    )
    assert (found.nfev, found.fun) == (9, plain.fun)
    with pytest.raises(KeyError, match="diverged") as caught:
        jevo.minimize(fragile, BOX, x0=[[-1, 0], [1, 0]], workers=kind(2))
    assert caught.value.solution.tolist() == [1, 0]
    assert caught.value.result.fun == 1


def test_a_map_that_drops_items_is_named():
    with pytest.raises(TypeError, match="as `map` does"):
        jevo.minimize(bowl, BOX, workers=lambda function, items: [])


@pytest.mark.broad
def test_the_standard_librarys_processes_take_a_lambda():
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as executor, spawn.Pool(1) as pool:
        for workers in (executor, pool.map):
            found = jevo.minimize(lambda x: os.getpid(), BOX, workers=workers, max_evaluations=3)
            assert found.fun != os.getpid()


@pytest.mark.broad
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(alone, tmp_path):
    from distributed import Client, LocalCluster

    def dying(x, mark=str(tmp_path / "killed")):
        try:
            os.mkdir(mark)  # noqa: PTH102
            os.kill(os.getpid(), 9)
        except FileExistsError:
            pass
        return float(np.sum(x**2))

    addresses = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(2, 1, local_directory=str(tmp_path), **addresses) as cluster,
        Client(cluster) as client,
    ):
        assert_identical(run(jevo.host(dying, workers=client.get_executor())), alone)
    assert (tmp_path / "killed").exists()


def test_a_cache_pays_once_for_each_point_of_a_job():
    seen, offset = [], [0]

    def ones(x):
        seen.append(x.tobytes())
        return x.sum() + offset[0]

    def job(objective):
        seen.clear()
        problem = jevo.Problem(objective, jevo.Discrete(2, 5))
        return jevo.run(jevo.algorithms.SPGA(population_size=8), problem, runs=2, max_generations=9)

    plain, distinct = job(jevo.host(ones)), set(seen)
    cached = jevo.host(ones, cache=True)
    assert_identical(job(cached), plain)
    assert sorted(seen) == sorted(distinct)
    assert len(seen) < plain.evaluations.sum()
    offset[0] = 100
    np.testing.assert_array_equal(job(cached).best_fitness, plain.best_fitness + 100)


def test_a_cache_tells_keys_apart():
    noise = jevo.host(lambda x, key: np.random.default_rng(key).random(), cache=True)
    assert len(set(jevo.Problem(noise, BOX, noisy=True).evaluate(np.zeros((4, 2))))) == 4
