"""HCGA on the 30-D sphere to 1e-4, beside a vectorised NumPy version: python -m bench.hcga

The paper reports 45.4 seconds for one seed, on a machine that it does not name.
"""

import argparse
import time

import numpy as np

from bench import harness
from bench.peers.cellular import numpy_cellular

DIM, REACH, TARGET, GENERATIONS = 30, 100.0, 1e-4, 10_000


def sphere(points):
    return np.einsum("ij,ij->i", points, points)


def time_numpy(runs):
    began = time.perf_counter()
    evaluations, best, generations = numpy_cellular(
        sphere, -REACH, REACH, DIM, runs=runs, generations=GENERATIONS, target=TARGET
    )
    return time.perf_counter() - began, 0.0, evaluations, best, generations


def time_jevo(runs):
    import jevo

    result = jevo.run(
        jevo.algorithms.HCGA(),
        jevo.problems.get("sphere", dim=DIM),
        runs=runs,
        max_generations=GENERATIONS,
        target=TARGET,
        progress=False,
    )
    measures = result.evaluations, result.best_fitness, result.generations
    return result.seconds, result.compile_seconds, *measures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="seeds on all cores")
    parser.add_argument("--one-core-runs", type=int, default=20, help="seeds on one core")
    arguments = parser.parse_args()
    harness.print_machine("numpy")
    few = arguments.one_core_runs
    timings = {
        "NumPy, one core": harness.isolated(time_numpy, few, cores=1),
        "jevo, one core": harness.isolated(time_jevo, few, cores=1),
        "jevo, all cores": harness.isolated(time_jevo, arguments.runs),
    }
    rates = {name: timing[2].sum() / timing[0] for name, timing in timings.items()}
    rows = [
        [
            name,
            f"{np.sum(best <= TARGET)} of {len(best)}",
            f"{generations.mean():,.0f}",
            f"{seconds:.1f}",
            f"{compiling:.1f}",
            f"{rates[name] / 1e6:.2f}",
            f"{rates[name] / rates['NumPy, one core']:.1f}",
        ]
        for name, (seconds, compiling, _, best, generations) in timings.items()
    ]
    header = ["", "succeeded", "generations", "run s", "compile s", "M evaluations/s", "x NumPy"]
    harness.print_table(f"hcga on the {DIM}-D sphere to {TARGET:g}", header, rows)


if __name__ == "__main__":
    main()
