"""How MPCA's time and memory grow with the dimension: python -m bench.mpca_scaling

The thesis's topographic knowledge has 2^dim cells. Here both must grow no faster than dim, and the
exit status says whether they do. DE, with as many members, is timed beside it.
"""

import argparse
import sys

from bench import harness

MEMBERS, ISLANDS = 300, 10
SLACK = 1.5
"""How far time may outgrow the dimension, since the larger arrays leave the cache."""


def measure(name, dim, generations):
    """Return the timing of one run, and the bytes of its state and of the compiler's scratch."""
    import jax

    import jevo
    from jevo.engine.compiling.program import Program
    from jevo.engine.job import Job

    islands = {"islands": ISLANDS} if name == "mpca" else {}
    algorithm = jevo.algorithms.get(name, population_size=MEMBERS, **islands)
    problem = jevo.problems.get("sphere", dim=dim, shift=1)
    settings = {"max_generations": generations, "dtype": "float64", "batch_size": 1}
    timing = harness.timed(harness.jevo_call(algorithm, problem, **settings), repeats=2)
    program = Program(Job(algorithms=[algorithm], problem=problem, **settings), 1)
    scratch = program.peak_bytes(jax.devices()[0]) - program.capacity * program.batch_bytes
    return timing, program.batch_bytes, scratch


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", type=int, nargs=2, default=[50, 500], metavar=("SMALL", "LARGE"))
    parser.add_argument("--generations", type=int, default=200)
    arguments = parser.parse_args()
    harness.print_machine()

    rows, costs = [], []
    for dim in arguments.dims:
        (ours, state, scratch), (de, _, _) = (
            harness.isolated(measure, name, dim, arguments.generations, cores=1)
            for name in ("mpca", "de")
        )
        costs.append((ours.seconds, state + scratch))
        figures = [ours.seconds / arguments.generations * 1e3, ours.seconds / de.seconds]
        figures += [state / 1e6, scratch / 1e6, ours.peak_megabytes, ours.compile_seconds]
        rows.append([dim, *(f"{figure:.3g}" for figure in figures)])
    harness.print_table(
        f"mpca with {MEMBERS} members on {ISLANDS} islands, shifted sphere, float64, one core",
        ["dim", "ms a generation", "times DE", "state MB", "scratch MB", "process MB", "compile s"],
        rows,
    )

    growth = arguments.dims[1] / arguments.dims[0]
    time, memory = (large / small for small, large in zip(*costs, strict=True))
    print(f"\n{growth:g} times the dimensions: {time:.1f} times the time, {memory:.1f} the memory")
    sys.exit(time > SLACK * growth or memory > growth)


if __name__ == "__main__":
    main()
