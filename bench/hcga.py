"""HCGA on the 30-D sphere to 1e-4, beside a vectorised NumPy version: python -m bench.hcga

The paper reports 45.4 seconds for one seed, on a machine that it does not name.
"""

import argparse
import time

import numpy as np

from bench import harness

DIM, REACH, TARGET, GENERATIONS = 30, 100.0, 1e-4, 10_000
ISLANDS, ROWS, COLUMNS = 8, 5, 10
CELLS = ISLANDS * ROWS * COLUMNS


def numpy_hcga(objective, lower, upper, dim, *, runs, generations, target=-np.inf, seed=0):
    """Minimise `objective`, which maps `(n, dim)` to `(n,)`, with the paper's settings.

    All cells of all runs share each array operation, in float32, and only active cells are
    computed. Returns the evaluations, the best value and the generations of each run.
    """
    rng = np.random.default_rng(seed)
    cells = np.arange(runs * CELLS).reshape(runs * ISLANDS, ROWS, COLUMNS)
    steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
    around = np.stack([np.roll(cells, step, (1, 2)).ravel() for step in steps])
    first_cell = cells[:, 0, 0]
    # A cell's living neighbours are the bits of a byte, so counting and drawing are look-ups.
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    count_of, nth_set = (
        bits.sum(axis=1, dtype=np.uint8),
        np.argsort(1 - bits, axis=1, kind="stable"),
    )

    def uniform(*shape):
        return rng.random(shape, np.float32)

    x = lower + uniform(cells.size, dim) * np.float32(upper - lower)
    cost = objective(x)
    origin, record, record_cost = x.copy(), x.copy(), cost.copy()
    alive = uniform(cells.size) < 0.5
    evaluations, taken = np.full(runs, CELLS), np.zeros(runs, int)
    going = np.ones(runs, bool)

    def evaluate(chosen, points):
        evaluations[:] += np.bincount(chosen // CELLS, minlength=runs)
        return objective(points)

    def settle(chosen, points, values):
        x[chosen], cost[chosen] = points, values
        better = values < record_cost[chosen]
        record[chosen[better]], record_cost[chosen[better]] = points[better], values[better]

    for generation in range(1, generations + 1):
        taken += going
        acting = alive & np.repeat(going, CELLS)
        living = sum(alive[row].view(np.uint8) << bit for bit, row in enumerate(around))
        count = count_of[living]

        own = np.flatnonzero(acting & (count > 0) & (uniform(cells.size) < 0.8))
        nth = (uniform(2, len(own)) * count[own]).astype(int)
        one, other = around[nth_set[living[own], nth], own]
        mates, children = x[np.where(cost[other] < cost[one], other, one)], x[own]
        cut = rng.integers(dim, size=len(own))
        np.copyto(children, mates, where=np.arange(dim) > cut[:, None])
        gene = np.arange(len(own)), cut
        children[gene] += uniform(len(own)) * (mates[gene] - children[gene])
        values = evaluate(own, children)
        better = values < cost[own]
        settle(own[better], children[better], values[better])

        own = np.flatnonzero(acting & (uniform(cells.size) < 0.05))
        near = np.vstack([own, around[:, own]])
        here, leader = x[own], x[near[cost[near].argmin(axis=0), np.arange(len(own))]]
        velocity = (record[own] - origin[own]) / np.float32(generation)
        velocity += 2 * uniform(*here.shape) * (record[own] - here)
        velocity += 2 * uniform(*here.shape) * (leader - here)
        there = np.clip(here + velocity, lower, upper)
        settle(own, there, evaluate(own, there))

        if generation % 20 == 0:
            by_island = cost.reshape(len(cells), -1)
            sent = np.roll((first_cell + by_island.argmin(axis=1)).reshape(runs, -1), 1, axis=1)
            is_open = uniform(len(cells)) < 0.2
            sent = sent.ravel()[is_open]
            settle((first_cell + by_island.argmax(axis=1))[is_open], x[sent], cost[sent])

        alive = np.where(alive, (count % 2 == 0) & (count > 0), count % 2 == 1)
        going = record_cost.reshape(runs, -1).min(axis=1) > target
        if not going.any():
            break
    return evaluations, record_cost.reshape(runs, -1).min(axis=1), taken


def sphere(points):
    return np.einsum("ij,ij->i", points, points)


def time_numpy(runs):
    began = time.perf_counter()
    evaluations, best, generations = numpy_hcga(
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
