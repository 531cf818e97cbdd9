"""CMA-ES and PSO against evosax's, 256 runs in 30 dimensions: python -m bench.baselines_speed

Both sides have the same population, evaluations, objective and kind of start, in float32. evosax
runs as `jit(vmap(scan))`. It has no bounds, so its points may leave the box.
"""

import argparse

from bench.harness import isolated, jevo_call, print_machine, print_table, timed
from bench.peers.baselines import evosax_run

DIM = 30
SIZES = {"cmaes": 14, "pso": 40}
# A call of PSO is so short that one alone would show mostly the machine's noise.
REPEATS = {"cmaes": 1, "pso": 10}


def problem_called(name):
    import jevo

    return jevo.problems.get(name, dim=DIM, shift=1)


def time_jevo(name, function, runs, generations):
    import jevo

    algorithm = jevo.algorithms.get(name, population_size=SIZES[name])
    budget = SIZES[name] * generations
    call = jevo_call(algorithm, problem_called(function), runs=runs, max_evaluations=budget)
    return timed(call, REPEATS[name])


def time_evosax(name, function, runs, generations):
    import jax

    problem, size = problem_called(function), SIZES[name]
    lower, upper = float(problem.space.lower[0]), float(problem.space.upper[0])
    data = jax.tree.map(jax.numpy.float32, problem.data)
    objective = jax.vmap(lambda x: problem.objective(x, data))
    all_runs = jax.jit(jax.vmap(evosax_run(name, objective, lower, upper, DIM, size, generations)))

    def call(seed):
        return runs * size * generations, all_runs(jax.random.split(jax.random.key(seed), runs))

    return timed(call, REPEATS[name])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", default=list(SIZES), choices=SIZES)
    parser.add_argument("--functions", nargs="+", default=["rosenbrock"])
    parser.add_argument("--runs", type=int, default=256)
    parser.add_argument("--generations", type=int, default=300)
    arguments = parser.parse_args()
    print_machine("evosax")
    rows = []
    for name in arguments.algorithms:
        for function in arguments.functions:
            work = (name, function, arguments.runs, arguments.generations)
            ours, theirs = isolated(time_jevo, *work), isolated(time_evosax, *work)
            rates = [f"{timing.rate / 1e6:.3f}" for timing in (ours, theirs)]
            finals = [f"{timing.final:.4g}" for timing in (ours, theirs)]
            rows.append([name, function, *rates, f"{ours.rate / theirs.rate:.1f}", *finals])
    print_table(
        f"Millions of evaluations a second, and median best value: {arguments.runs} runs of "
        f"{arguments.generations} generations",
        ["algorithm", "function", "jevo", "evosax", "ratio", "jevo's best", "evosax's best"],
        rows,
    )


if __name__ == "__main__":
    main()
