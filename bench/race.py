"""DE against evosax, pygmo, SciPy and a C loop, on the same work: python -m bench.race

DE/rand/1/bin with F = 0.5 and a crossover rate of 0.9: 100 members, 30 dimensions, 100
generations. The sphere is the user's own function and gets all cores; Rastrigin is each library's
built-in one and gets one core. The JAX libraries and C use float32, pygmo and SciPy float64. JAX
takes a GPU if there is one, and the table is then the same.
"""

import argparse
import ctypes
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bench.harness import isolated, jevo_call, print_machine, print_table, timed

SIZE, DIM, GENERATIONS, SCALE, RATE = 100, 30, 100, 0.5, 0.9
EVALUATIONS = SIZE * (GENERATIONS + 1)
REACH = {"sphere": 5.0, "rastrigin": 5.12}
REPEATS = 7
# These make one run after another, so a few runs show their speed.
SERIAL_RUNS = 16


def formula(function, xp):
    if function == "sphere":
        return lambda x: xp.sum((x - 1.5) ** 2, axis=0)
    return lambda x: xp.sum(x**2 + 10 - 10 * xp.cos(2 * np.pi * x), axis=0)


def warm_jax():
    """Start the back end, so that neither library's compile time includes that."""
    import jax

    jax.jit(lambda x: x + 1)(0).block_until_ready()
    return jax


def time_jevo(function, runs):
    import jevo

    jnp, reach = warm_jax().numpy, REACH[function]
    if function == "sphere":
        problem = jevo.Problem(formula(function, jnp), jevo.Box(-reach, reach, dim=DIM))
    else:
        problem = jevo.problems.get(function, dim=DIM)
    algorithm = jevo.algorithms.DE(population_size=SIZE, scale_factor=SCALE, crossover_rate=RATE)
    return timed(jevo_call(algorithm, problem, runs=runs, max_generations=GENERATIONS), REPEATS)


def time_evosax(function, runs):
    from evosax.algorithms import DifferentialEvolution

    jax, reach = warm_jax(), REACH[function]
    evaluate = jax.vmap(formula(function, jax.numpy))
    strategy = DifferentialEvolution(SIZE, jax.numpy.zeros(DIM))
    params = strategy.default_params.replace(
        elitism=False, differential_weight=SCALE, crossover_rate=RATE
    )

    def generation(state, key):
        points, state = strategy.ask(key, state, params)
        points = points.clip(-reach, reach)
        return strategy.tell(key, points, evaluate(points), state, params)[0], None

    def one_run(key):
        start_key, loop_key = jax.random.split(key)
        points = jax.random.uniform(start_key, (SIZE, DIM), minval=-reach, maxval=reach)
        state = strategy.init(start_key, points, evaluate(points), params)
        keys = jax.random.split(loop_key, GENERATIONS)
        return jax.lax.scan(generation, state, keys)[0].best_fitness

    all_runs = jax.jit(jax.vmap(one_run))
    keys = [jax.random.split(jax.random.key(seed), runs) for seed in range(2)]
    # Its compilation is timed by itself: as a difference it would drown in a long call's noise.
    return timed(
        lambda seed: (runs * EVALUATIONS, all_runs(keys[seed])),
        1,
        compile=lambda: all_runs.lower(keys[0]).compile(),
    )


def serial(one_run, runs, repeats=3):
    def call(seed):
        return runs * EVALUATIONS, [one_run(seed * runs + run) for run in range(runs)]

    return timed(call, repeats)


def time_pygmo(function, runs):
    import pygmo

    class Sphere:
        def fitness(self, x):
            return [np.sum((x - 1.5) ** 2)]

        def get_bounds(self):
            return [-REACH["sphere"]] * DIM, [REACH["sphere"]] * DIM

    problem = pygmo.problem(Sphere() if function == "sphere" else pygmo.rastrigin(DIM))

    def one_run(seed):
        de = pygmo.de(GENERATIONS, SCALE, RATE, variant=7, ftol=0, xtol=0, seed=seed)
        population = pygmo.population(problem, SIZE, seed=seed + 10**6)
        return pygmo.algorithm(de).evolve(population).champion_f[0]

    return serial(one_run, min(runs, SERIAL_RUNS), REPEATS if function == "rastrigin" else 1)


def time_scipy(function, runs):
    from scipy.optimize import differential_evolution

    reach = REACH[function]

    def one_run(seed):
        rng = np.random.default_rng(seed)
        return differential_evolution(
            formula(function, np),
            [(-reach, reach)] * DIM,
            strategy="rand1bin",
            maxiter=GENERATIONS,
            init=rng.uniform(-reach, reach, (SIZE, DIM)),
            mutation=SCALE,
            recombination=RATE,
            rng=rng,
            tol=0,
            polish=False,
            updating="deferred",
            vectorized=True,
        ).fun

    return serial(one_run, min(runs, SERIAL_RUNS), 1)


def time_c(function, runs):
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("de.c"), f"{folder}/de.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", library], check=True)
        loop = ctypes.CDLL(library).run
    loop.restype = ctypes.c_float
    numbers = [ctypes.c_float(number) for number in (REACH[function], SCALE, RATE)]
    return serial(lambda seed: loop(seed, GENERATIONS, function != "sphere", *numbers), runs)


def race(function, runs, cores):
    contestants = {
        "jevo": time_jevo,
        "evosax": time_evosax,
        "pygmo": time_pygmo,
        "SciPy": time_scipy,
    }
    if shutil.which("cc"):
        contestants["C, one core"] = time_c
    timings = {name: isolated(f, function, runs, cores=cores) for name, f in contestants.items()}
    print_table(
        f"{function}, {runs} runs, {'one core' if cores else 'all cores'}",
        ["library", "million evaluations/s", "jevo's ratio", "compile s", "peak MB", "median best"],
        [
            [
                name,
                f"{timing.rate / 1e6:.2f}",
                f"{timings['jevo'].rate / timing.rate:.2f}",
                f"{timing.compile_seconds:.2f}" if name in ("jevo", "evosax") else "",
                f"{timing.peak_megabytes:.0f}",
                f"{timing.final:.4g}",
            ]
            for name, timing in timings.items()
        ],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=512)
    runs = parser.parse_args().runs
    print_machine("evosax", "pygmo", "scipy")
    race("sphere", runs, cores=None)
    race("rastrigin", runs, cores=1)


if __name__ == "__main__":
    main()
