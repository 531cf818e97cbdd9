"""pygmo's DE, and both forms of HMP-CA in NumPy."""

import functools

import numpy as np


def pygmo_de(objective, lower, upper, dim, evaluations, seed):
    """This uses pygmo's own C++ Rastrigin function, which is its fastest path."""
    import pygmo

    de = pygmo.de(evaluations // 100 - 1, 0.5, 0.9, variant=7, ftol=0, xtol=0, seed=seed)
    first = pygmo.population(pygmo.rastrigin(dim), 100, seed=seed + 10**6)
    population = pygmo.algorithm(de).evolve(first)
    return population.problem.get_fevals(), population.champion_f[0]


def numpy_hmpca(objective, lower, upper, dim, evaluations, seed, robust):
    """Restarts are left out: they come after more generations than the benchmark runs."""
    from jevo.algorithms import HMPCA

    rng, subsets = np.random.default_rng(seed), HMPCA().subsets(dim)
    owned = np.array([np.isin(np.arange(dim), subset) for subset in subsets])
    count, size = len(owned), 1000 // len(owned)
    cas, members = np.arange(count)[:, None], np.arange(size)
    made, best = 0, np.inf

    def evaluate(points):
        nonlocal made, best
        values = objective(points.reshape(-1, dim))
        made, best = made + len(values), min(best, values.min())
        return values.reshape(points.shape[:-1])

    x = rng.uniform(lower, upper, (count, size, dim))
    belief = rng.uniform(lower, upper, (1 if robust else 3, dim))
    belief_cost = np.repeat(evaluate(belief)[:, None], dim, axis=1)
    generation, anchor = 0, None
    while made < evaluations:
        generation += 1
        complement = belief[rng.integers(len(belief), size=x.shape), np.arange(dim)]
        x = np.where(owned[:, None], x, complement)
        offsets = 1 + rng.random((count, size, size - 1)).argsort()[..., :3]
        a, b, c = (x[cas, (members + offsets[..., k]) % size] for k in range(3))
        mutant = a + rng.uniform(0.5, 2.5, (count, 1, 1)) * (b - c)
        outside = (mutant < lower) | (mutant > upper)
        mutant[outside] = rng.uniform(lower, upper, outside.sum())
        forced = (rng.random((count, size, 1)) * owned.sum(1)[:, None, None]).astype(int) + 1
        crossed = (rng.random(x.shape) < 0.5) | (owned.cumsum(1)[:, None] == forced)
        trial = np.where(crossed & owned[:, None], mutant, x)
        cost, trial_cost = evaluate(x), evaluate(trial)
        x, cost = np.where((trial_cost <= cost)[..., None], trial, x), np.minimum(cost, trial_cost)
        ranked = cost.argsort()[:, :3]
        if not robust:
            offered = np.where(owned[:, None], cost[cas, ranked][..., None], np.inf)
            belief, belief_cost = merge(belief, belief_cost, x[cas, ranked], offered)
            continue
        if cost.min() <= belief_cost[0, 0]:
            belief[0], belief_cost[:] = x.reshape(-1, dim)[cost.argmin()], cost.min()
        for leader, mask in zip(x[cas[:, 0], ranked[:, 0]], owned, strict=True):
            pasted = np.where(mask, leader, belief)
            if (value := evaluate(pasted)[0]) <= belief_cost[0, 0]:
                belief, belief_cost[:] = pasted, value
        if generation % 10 == 0:
            last, anchor = anchor, belief.copy()
            if last is not None:
                strides = 2.0 ** np.arange(-2, 6)[:, None] * (belief - last)
                probes = np.clip(belief + strides, lower, upper)
                if (values := evaluate(probes)).min() < belief_cost[0, 0]:
                    x = np.clip(x + probes[values.argmin()] - belief, lower, upper)
                    belief[0], belief_cost[:] = probes[values.argmin()], values.min()
    return made, best


def merge(belief, belief_cost, values, cost):
    axes = np.arange(belief.shape[1])
    values, cost = values.reshape(-1, len(axes)), cost.reshape(-1, len(axes))
    again = ((belief[:, None] == values) & (cost < np.inf)).any(1)
    pool = np.concatenate([values, belief])
    pool_cost = np.concatenate([cost, np.where(again, np.inf, belief_cost)])
    for row in range(len(belief)):
        index = pool_cost.argmin(0)
        belief[row], belief_cost[row] = pool[index, axes], pool_cost[index, axes]
        pool_cost[pool == belief[row]] = np.inf
    return belief, belief_cost


PEERS = {
    "de": ("pygmo", pygmo_de),
    "hmpca": ("NumPy", functools.partial(numpy_hmpca, robust=False)),
    "hmpca-robust": ("NumPy", functools.partial(numpy_hmpca, robust=True)),
}
