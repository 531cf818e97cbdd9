"""What each evaluation of a trivial Python function costs, beside SciPy's DE.

python -m bench.host_overhead
"""

import time

import numpy as np
from scipy.optimize import differential_evolution

import jevo
from bench.harness import jevo_call, print_machine, print_table

DIM, POPULATION, GENERATIONS = 10, 150, 133
BUDGET = POPULATION * (GENERATIONS + 1)
BOUNDS, BOX = [(-5, 5)] * DIM, jevo.Box(-5, 5, dim=DIM)
DE = jevo.algorithms.DE(population_size=POPULATION, strategy="best/1/bin", dither=0.5)


def trivial(x):
    return x @ x


def trivial_rows(x):
    return np.einsum("ij,ij->i", x, x)


def bare(seed):
    points = np.random.default_rng(seed).random((BUDGET, DIM))
    return BUDGET, min(map(trivial, points))


def scipy_call(function, **settings):
    def call(seed):
        found = differential_evolution(
            function, BOUNDS, maxiter=GENERATIONS, tol=0, polish=False, rng=seed, **settings
        )
        return POPULATION * (found.nit + 1), found.fun

    return call


def run_call(function, **how):
    problem = jevo.Problem(jevo.host(function, **how), BOX)
    return jevo_call(DE, problem, max_evaluations=BUDGET, dtype="float64")


def ask_tell(seed):
    optimiser = jevo.AskTell(DE, BOX, seed=seed, max_evaluations=BUDGET, dtype="float64")
    while not optimiser.done:
        optimiser.tell([trivial(x) for x in optimiser.ask()])
    return optimiser.evaluations, optimiser.best_fitness


def minimize_call(**settings):
    def call(seed):
        found = jevo.minimize(
            trivial, BOUNDS, max_evaluations=BUDGET, seed=seed, jit=False, **settings
        )
        return found.nfev, found.fun

    return call


def cost_of(call):
    """Return the CPU time of all threads for each evaluation, in the cheapest of three calls."""
    costs = []
    for seed in range(3):
        began = time.process_time()
        evaluations, _ = call(seed)
        costs.append((time.process_time() - began) / evaluations)
    return min(costs)


def compare(title, contestants, own_cost):
    """Print the cost of each contestant, and its ratio to that of the first."""
    costs = {name: cost_of(call) - own_cost for name, call in contestants.items()}
    first = next(iter(costs.values()))
    rows = [(name, f"{cost * 1e6:.2f}", f"{cost / first:.2f}") for name, cost in costs.items()]
    print_table(title, ("", "CPU microseconds an evaluation", "ratio to SciPy"), rows)


def main():
    print_machine("scipy")
    one_at_a_time = {
        "SciPy's DE": scipy_call(trivial),
        "SciPy's DE, deferred updating": scipy_call(trivial, updating="deferred"),
        "jevo.run, DE": run_call(trivial),
        "jevo.AskTell, DE": ask_tell,
        "jevo.minimize, DE": minimize_call(algorithm=DE),
        "jevo.minimize": minimize_call(),
    }
    compare("One solution a call, less the function's time", one_at_a_time, cost_of(bare))
    batched = {
        "SciPy's DE": scipy_call(lambda x: trivial_rows(x.T), updating="deferred", vectorized=True),
        "jevo.run, DE": run_call(trivial_rows, vectorized=True),
    }
    compare(f"{POPULATION} solutions a call, with the function's time", batched, 0)


if __name__ == "__main__":
    main()
