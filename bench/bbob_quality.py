"""The baselines against pycma, pygmo and SciPy on 10-D BBOB: python -m bench.bbob_quality

Everyone has 20,000 evaluations on each of 24 functions and some instances, and is scored by the
share of targets reached. The peers call the ioh package, and run once on each problem.
"""

import argparse
import contextlib
import warnings

import ioh
import numpy as np

from bench.harness import print_machine, print_table
from bench.targets import GROUPS, TARGETS, scores

DIM, BUDGET = 10, 20_000
FUNCTIONS = range(1, 25)


class FinishedError(Exception):
    pass


def pycma(objective, seed):
    import cma

    generator = np.random.default_rng(seed)
    options = {"bounds": [-5, 5], "maxfevals": BUDGET, "seed": seed, "verbose": -9}
    cma.fmin2(objective, lambda: generator.uniform(-4, 4, DIM), 2, options, restarts=9)


def pygmo_sade(objective, seed):
    import pygmo

    class Problem:
        def fitness(self, x):
            return [objective(x)]

        def get_bounds(self):
            return [-5] * DIM, [5] * DIM

    algorithm = pygmo.algorithm(pygmo.sade(BUDGET, ftol=0, xtol=0, seed=seed))
    algorithm.evolve(pygmo.population(Problem(), 50, seed=seed))


def scipy_de(objective, seed):
    from scipy.optimize import differential_evolution

    differential_evolution(objective, [(-5, 5)] * DIM, tol=0, polish=False, rng=seed)


PEERS = {"pycma": pycma, "pygmo": pygmo_sade, "scipy": scipy_de}
LABELS = {"pycma": "pycma IPOP", "pygmo": "pygmo self-adaptive DE", "scipy": "SciPy DE"}


def peer_error(peer, function, instance):
    problem = ioh.get_problem(function, instance, DIM, ioh.ProblemClass.BBOB)
    optimum, errors = problem.optimum.y, []

    def objective(x):
        value = problem(x)
        errors.append(value - optimum)
        if len(errors) == BUDGET or errors[-1] <= TARGETS[-1]:
            raise FinishedError
        return value

    with contextlib.suppress(FinishedError), warnings.catch_warnings(action="ignore"):
        peer(objective, 100 * instance + function)
    return min(errors)


def jevo_errors(name, function, instance, runs):
    import jevo

    problem = jevo.problems.get("bbob", function=function, instance=instance, dim=DIM)
    result = jevo.run(
        jevo.algorithms.get(name),
        problem,
        runs=runs,
        seed=100 * instance + function,
        max_evaluations=BUDGET,
        target=problem.optimum + TARGETS[-1] / 2,
        progress=False,
    )
    return result.best_fitness - problem.optimum


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5, choices=range(2, 16))
    parser.add_argument("--runs", type=int, default=3, help="of jevo, on each problem")
    parser.add_argument("--algorithms", nargs="*", default=["cmaes", "lshade", "de", "pso"])
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=PEERS)
    arguments = parser.parse_args()
    instances = range(1, arguments.instances + 1)
    print_machine("cma", "pygmo", "scipy", "ioh")
    rows = []
    for name in arguments.algorithms:
        errors = [[jevo_errors(name, f, i, arguments.runs) for i in instances] for f in FUNCTIONS]
        rows.append([f"jevo {name}", *scores(errors)])
    for name in arguments.peers:
        errors = [[peer_error(PEERS[name], f, i) for i in instances] for f in FUNCTIONS]
        rows.append([LABELS[name], *scores(errors)])
    title = f"Share of {len(TARGETS)} targets reached, {DIM}-D BBOB, {BUDGET:,} evaluations"
    print_table(title, ["algorithm", "runs", "all", *GROUPS], rows)


if __name__ == "__main__":
    main()
