"""The hierarchical GA in vectorised NumPy, since no library has it."""

import functools

import numpy as np

SIZE, MUTATION_RATE, DIVISION_POINT = 100, 0.1, 0.1


def _migrate(levels, cost):
    for upper in range(len(levels) - 1):
        above, below = levels[upper : upper + 2]
        if cost[below[0]] < cost[above[0]]:
            below = np.r_[above[-1], below[1:]]
            levels[upper] = np.r_[levels[upper + 1][0], above[:-1]]
            levels[upper + 1] = below[np.argsort(cost[below])]


def hierarchical_ga(sizes, offspring, rates, objective, lower, upper, dim, evaluations, seed):
    generator = np.random.default_rng(seed)
    x = generator.uniform(lower, upper, (SIZE, dim))
    cost = np.asarray(objective(x))
    generations, best, levels = evaluations // SIZE - 1, cost.min(), [np.argsort(cost)]
    for generation in range(generations):
        plan = ((SIZE,), (sum(offspring),), (MUTATION_RATE,))
        if generation >= DIVISION_POINT * generations:
            plan = (sizes, offspring, rates)
        starts = np.cumsum(plan[0]) - plan[0]
        levels = np.split(np.concatenate(levels), starts[1:])
        _migrate(levels, cost)
        parts, received = [], levels[0][:0]
        for level, count in zip(levels, plan[1], strict=True):
            first, second = x[level[:count:2]], x[level[1:count:2]]
            step = generator.random((count // 2, 1)) * (first - second)
            kept = len(level) - count - len(received)
            parts += [x[level[:kept]], first - step, second + step, x[received]]
            received = level[kept:]
        x = np.concatenate(parts)
        mutated = generator.random(SIZE) < np.repeat(plan[2], plan[0])
        mutated[starts] = False
        count = mutated.sum()
        x[mutated, generator.integers(dim, size=count)] = generator.uniform(lower, upper, count)
        cost = np.asarray(objective(x))
        levels = [at + np.argsort(cost[at : at + n]) for at, n in zip(starts, plan[0], strict=True)]
        best = min(best, cost.min())
    return SIZE * (generations + 1), float(best)


_PRESETS = {
    "spga": ((100,), (50,), (0.1,)),
    "2pga": ((16, 84), (8, 42), (0.05, 0.2)),
    "3pga": ((16, 52, 32), (8, 10, 4), (0.2, 0.4, 1.0)),
}
PEERS = {
    name: ("NumPy", functools.partial(hierarchical_ga, *preset))
    for name, preset in _PRESETS.items()
}
