"""A sweep of 16 numeric settings against as many plain runs: `python -m bench.sweep`."""

import time

import numpy as np

from bench.harness import isolated, print_machine, print_table

GRID = {"scale_factor": [0.3, 0.5, 0.7, 0.9], "crossover_rate": [0.1, 0.4, 0.7, 0.9]}
SETTINGS = 16
GENERATIONS = 200
REPEATS = 3


def measure(run_counts):
    import jax

    import jevo

    jax.config.update("jax_enable_compilation_cache", False)
    compiled = []

    def count(event, seconds, **_):
        if event == "/jax/core/compile/backend_compile_duration":
            compiled.append(seconds)

    jax.monitoring.register_event_duration_secs_listener(count)
    de = jevo.algorithms.DE()
    limits = {"max_generations": GENERATIONS, "progress": False}

    def compilations(call):
        before = len(compiled)
        call()
        return len(compiled) - before

    def sweep(runs, dim=30):
        jevo.sweep(de, GRID, jevo.problems.get("rastrigin", dim=dim), runs=runs, **limits)

    def plain(runs, dim=30):
        jevo.run(de, jevo.problems.get("rastrigin", dim=dim), runs=SETTINGS * runs, **limits)

    # Each meets a dimension of its own, after a third has paid for what any first call compiles.
    plain(1, dim=28)
    counts = compilations(lambda: plain(1, dim=29)), compilations(lambda: sweep(1))
    rows = []
    for runs in run_counts:
        seconds = np.empty((REPEATS, 2))
        for repeat, index in np.ndindex(seconds.shape):
            began = time.perf_counter()
            (plain, sweep)[index](runs)
            seconds[repeat, index] = time.perf_counter() - began
        rows.append((runs, *seconds.min(axis=0)))
    return counts, rows


def main():
    print_machine()
    counts, rows = isolated(measure, (4, 32))
    print(f"\nXLA compilations: {counts[0]} for one plain run, {counts[1]} for the whole sweep")
    print_table(
        f"DE on 30-D Rastrigin, {GENERATIONS} generations, {SETTINGS} settings, warm",
        ["runs a setting", "as many plain runs, s", "sweep, s", "sweep / plain"],
        [[runs, f"{a:.3f}", f"{b:.3f}", f"{b / a:.2f}"] for runs, a, b in rows],
    )


if __name__ == "__main__":
    main()
