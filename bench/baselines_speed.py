"""CMA-ES and PSO against evosax's, 256 runs in 30 dimensions: python -m bench.baselines_speed

Both sides have the same population, evaluations, objective and kind of start, in float32. evosax
runs as `jit(vmap(scan))`. It has no bounds, so its points may leave the box.
"""

import argparse

from bench.harness import isolated, jevo_call, print_machine, print_table, timed

DIM = 30
SIZES = {"cmaes": 14, "pso": 40}


def problem_called(name):
    import jevo

    return jevo.problems.get(name, dim=DIM, shift=1)


def time_jevo(name, function, runs, generations):
    import jevo

    algorithm = jevo.algorithms.get(name, population_size=SIZES[name])
    budget = SIZES[name] * generations
    return timed(
        jevo_call(algorithm, problem_called(function), runs=runs, max_evaluations=budget), 1
    )


def time_evosax(name, function, runs, generations):
    import jax
    import jax.numpy as jnp
    from evosax.algorithms import CMA_ES, PSO

    import jevo

    problem, size = problem_called(function), SIZES[name]
    box, data = problem.space.cast("float32"), jax.tree.map(jnp.float32, problem.data)
    evaluate = jax.vmap(lambda x: problem.objective(x, data))
    strategy = (CMA_ES if name == "cmaes" else PSO)(size, jnp.zeros(DIM))
    params = strategy.default_params
    if name == "cmaes":
        params = params.replace(std_init=jevo.algorithms.get(name).step_size * box.width[0])

    def generation(state, key):
        ask_key, tell_key = jax.random.split(key)
        points, state = strategy.ask(ask_key, state, params)
        return strategy.tell(tell_key, points, evaluate(points), state, params)[0], None

    def one_run(key):
        start_key, init_key, loop_key = jax.random.split(key, 3)
        points = box.sample(start_key, (size,))
        if name == "cmaes":
            state, steps = strategy.init(init_key, points[0], params), generations
        else:
            state, steps = (
                strategy.init(init_key, points, evaluate(points), params),
                generations - 1,
            )
        return jax.lax.scan(generation, state, jax.random.split(loop_key, steps))[0].best_fitness

    all_runs = jax.jit(jax.vmap(one_run))

    def call(seed):
        return runs * size * generations, all_runs(jax.random.split(jax.random.key(seed), runs))

    return timed(call, 1)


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
