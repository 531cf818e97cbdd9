"""Every algorithm beside a peer: python -m bench.algorithms [NAME ...]

Default settings on the 30-D Rastrigin function, 50,000 evaluations a run, one core each. Compile
time is thus for one core too. The objective's own cost is that of evaluating a fixed batch in a
compiled loop; the rest of an evaluation's time is "outside the objective".
"""

import argparse
import importlib
import pkgutil
import time

import numpy as np

from bench import peers
from bench.harness import algorithm_names, isolated, jevo_call, print_machine, print_table, timed

DIM, EVALUATIONS, REACH = 30, 50_000, 5.12


def all_peers():
    names = [module.name for module in pkgutil.iter_modules(peers.__path__)]
    modules = [importlib.import_module(f"bench.peers.{name}") for name in names]
    return {name: peer for module in modules for name, peer in module.PEERS.items()}


def time_jevo(name, runs):
    import jevo

    job = jevo.algorithms.get(name), jevo.problems.get("rastrigin", dim=DIM)
    settings = {"runs": runs, "max_evaluations": EVALUATIONS}
    return timed(jevo_call(*job, **settings), 3)


def rastrigin(x):
    xp = x.__array_namespace__()
    return xp.sum(x**2 + 10 - 10 * xp.cos(2 * np.pi * x), axis=-1)


def time_peer(name):
    _, one_run = all_peers()[name]

    def call(seed):
        made, best = one_run(rastrigin, -REACH, REACH, DIM, EVALUATIONS, seed)
        return made, [float(best)]

    return timed(call, 2)


def objective_seconds():
    """Return the time of one evaluation in a loop that does nothing else."""
    import jax

    import jevo
    from jevo.engine.compiling.cpu_options import one_core_options

    problem = jevo.problems.get("rastrigin", dim=DIM)._for_compiler(np.float32)
    evaluate = jax.vmap(problem.objective, (0, None))
    size, rounds, device = 200, 5000, jax.devices()[0]

    def loop(points, data):
        def again(_, values):
            # Depending on the last values keeps the evaluation inside the loop.
            return evaluate(points + 1e-30 * values[:, None], data)

        return jax.lax.fori_loop(0, rounds, again, points[:, 0])

    arguments = problem.space.sample(jax.random.key(0), (size,)), problem.data
    traced = jax.jit(loop).trace(*arguments)
    options = one_core_options(device, traced.jaxpr) if device.platform == "cpu" else {}
    compiled, seconds = traced.lower().compile(options), []
    for _ in range(5):
        began = time.perf_counter()
        compiled(*arguments).block_until_ready()
        seconds.append(time.perf_counter() - began)
    return min(seconds) / (size * rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--runs", type=int, default=16)
    arguments = parser.parse_args()
    print_machine()
    floor, rows = isolated(objective_seconds, cores=1), []
    for name in arguments.names or isolated(algorithm_names):
        ours = isolated(time_jevo, name, arguments.runs, cores=1)
        row = [name, f"{ours.rate / 1e6:.2f}", f"{ours.compile_seconds:.1f}"]
        row += [f"{ours.peak_megabytes:.0f}", f"{1 - floor * ours.rate:.0%}", f"{ours.final:.3g}"]
        label = all_peers()[name][0]
        try:
            theirs = isolated(time_peer, name, cores=1)
            row += [label, f"{ours.rate / theirs.rate:.1f}", f"{theirs.final:.3g}"]
        except ModuleNotFoundError:
            row += [f"{label} (not installed)", "", ""]
        rows.append(row)
    header = ["algorithm", "million evaluations/s", "compile s", "peak MB", "outside the objective"]
    print_table(
        f"One core; the objective alone makes {1e-6 / floor:.0f} million evaluations/s",
        [*header, "median best", "peer", "ratio", "peer's best, one run"],
        rows,
    )


if __name__ == "__main__":
    main()
