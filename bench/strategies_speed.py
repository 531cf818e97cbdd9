"""The strategies beside evosax's, on a cheap objective: python -m bench.strategies_speed

Both minimise the sphere in 10,000 variables with 64 members, on one core. Their calls take turns,
and each is timed by the CPU time of its fastest. Then each of ours runs a million variables in a
fresh process, for its peak memory.
"""

import argparse
import time

from bench.harness import isolated, peak_megabytes, print_machine, print_table
from bench.peers.strategies import CLASSES, evosax_run

DIM, SIZE, GENERATIONS = 10_000, 64, 200


def sphere(x):
    return (x * x).sum(axis=-1)


def jevo_call(name, dim, generations):
    import jevo

    algorithm = jevo.algorithms.get(name, population_size=SIZE)
    problem = jevo.Problem(sphere, jevo.Reals(dim, centre=1, scale=0.1))
    return lambda: jevo.run(algorithm, problem, max_generations=generations - 1, progress=False)


def evosax_call(name):
    import jax

    run = evosax_run(name, sphere, DIM, SIZE, GENERATIONS, 0.1)
    return lambda: jax.block_until_ready(run(jax.random.key(0), jax.numpy.ones(DIM)))


def rates(name, repeats):
    """Return the evaluations a second of jevo and of evosax."""
    calls, seconds = (jevo_call(name, DIM, GENERATIONS), evosax_call(name)), ([], [])
    for _ in range(repeats + 1):
        for call, taken in zip(calls, seconds, strict=True):
            began = time.process_time()
            call()
            taken.append(time.process_time() - began)
    return [SIZE * GENERATIONS / min(taken[1:]) for taken in seconds]


def megabytes_at_a_million(name):
    jevo_call(name, 10**6, 4)()
    return peak_megabytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CLASSES))
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print_machine("evosax")
    rows = []
    for name in arguments.names:
        ours, theirs = isolated(rates, name, arguments.repeats, cores=1)
        peak = isolated(megabytes_at_a_million, name)
        rows.append(
            [name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.1f}", f"{peak:,.0f}"]
        )
    print_table(
        f"Evaluations a second, {DIM:,} variables, {SIZE} members, one core",
        ["algorithm", "jevo", "evosax", "ratio", "jevo's peak MB at a million variables"],
        rows,
    )


if __name__ == "__main__":
    main()
