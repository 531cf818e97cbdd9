"""The cellular GA and its hybrid in NumPy."""

import functools

import numpy as np

CELLS = 400
_EVALUATIONS_A_GENERATION = 170


def numpy_cellular(
    objective, lower, upper, dim, *, runs, generations, target=-np.inf, seed=0, hybrid=True
):
    """Minimise `objective`, which maps `(n, dim)` to `(n,)`, with the paper's settings.

    All cells of all runs share each array operation, in float32, and only active cells are
    computed. Returns the evaluations, the best value and the generations of each run.
    """
    rng = np.random.default_rng(seed)
    cells = np.arange(runs * CELLS).reshape((-1, 5, 10) if hybrid else (-1, 20, 20))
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
        here = x[own]
        if hybrid:
            near = np.vstack([own, around[:, own]])
            leader = x[near[cost[near].argmin(axis=0), np.arange(len(own))]]
            velocity = (record[own] - origin[own]) / np.float32(generation)
            velocity += 2 * uniform(*here.shape) * (record[own] - here)
            velocity += 2 * uniform(*here.shape) * (leader - here)
        else:
            velocity, gene = np.zeros_like(here), rng.integers(dim, size=len(own))
            velocity[np.arange(len(own)), gene] = rng.normal(0, 0.05 * (upper - lower), len(own))
        there = np.clip(here + velocity, lower, upper)
        settle(own, there, evaluate(own, there))

        if hybrid and generation % 20 == 0:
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


def one_run(objective, lower, upper, dim, evaluations, seed, hybrid):
    generations = (evaluations - CELLS) // _EVALUATIONS_A_GENERATION
    made, best, _ = numpy_cellular(
        objective, lower, upper, dim, runs=1, generations=generations, seed=seed, hybrid=hybrid
    )
    return made[0], best[0]


PEERS = {
    "cga": ("NumPy", functools.partial(one_run, hybrid=False)),
    "hcga": ("NumPy", functools.partial(one_run, hybrid=True)),
}
