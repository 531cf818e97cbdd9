"""CellularDE, Alpinist and AmQSO in vectorised NumPy, for a landscape that stands still.

No library offers them. Like jevo, each spends an evaluation a generation on looking for a change.
"""

import functools

import numpy as np

SIZE, ROWS, PARTITIONS, RADIUS, CAPACITY = 100, 136, 10, 2, 10


def _cells(x):
    return np.minimum(x * PARTITIONS, PARTITIONS - 1).astype(np.int8)


def _remember(memory, x, cost):
    """Merge the individuals into the cells' memory, and return it with each one's row."""
    points, costs, history, peak = memory
    points, costs = np.concatenate([points, x]), np.concatenate([costs, cost])
    names = _cells(points).view(f"V{x.shape[1]}").ravel()
    _, oldest, cell = np.unique(names, return_index=True, return_inverse=True)
    by_cost = np.lexsort((costs, cell))
    best = by_cost[np.searchsorted(cell[by_cost], np.arange(len(oldest)))]
    vacant = np.bincount(cell[-SIZE:], minlength=len(oldest)) == 0
    kept = np.lexsort((costs[best], vacant))[:ROWS]
    row = np.empty(len(oldest), int)
    row[kept] = np.arange(len(kept))
    history = np.concatenate([history, np.full((SIZE, 6), np.inf)])[oldest[kept]]
    peak = np.concatenate([peak, np.zeros(SIZE, bool)])[oldest[kept]]
    return (points[best[kept]], costs[best[kept]], history, peak), row[cell[-SIZE:]]


def cellular(objective, lower, upper, dim, evaluations, seed, *, alpinist):
    rng = np.random.default_rng(seed)
    x = rng.random((SIZE, dim))
    cost = np.array(objective(lower + x * (upper - lower)))
    memory = (x[:0], cost[:0], np.empty((0, 6)), np.empty(0, bool))
    sentinel, best, made, age = x[:1].copy(), cost.min(), SIZE, 0
    crossover, noise, sign = (0.7, 0.25, 1) if alpinist else (0.5, 0.5, -1)
    everyone = np.arange(SIZE)
    while made < evaluations:
        age += 1
        memory, row = _remember(memory, x, cost)
        points, costs, history, peak = memory
        cells = _cells(points).T
        near = (np.abs(cells[:, :, None] - cells[:, None]) <= RADIUS).all(axis=0)
        nearby = np.where(near, costs, np.inf).argmin(axis=1)
        halved = np.full(SIZE, age == 3)
        if alpinist:
            peak[row] = ((costs[nearby] == costs) & (history[:, 0] - costs < 0.1))[row]
            history[row] = np.column_stack([history[row, 1:], costs[row]])
            slope = near[peak].any(axis=0) & ~peak
            halved |= ((slope | slope[nearby]) & ~peak)[row]
            local, steps = peak[row], 0.002 * rng.standard_normal(x.shape)
        else:
            local, steps = np.full(SIZE, age <= 3), rng.standard_normal(x.shape)
            steps *= 0.01 * rng.random((SIZE, 1)) / np.linalg.norm(steps, axis=1, keepdims=True)

        order = np.lexsort((cost, row))
        first, crowd = np.searchsorted(row[order], row), np.bincount(row)[row]
        surplus = np.argsort(order) - first >= np.where(halved, CAPACITY // 2, CAPACITY)
        a, b, c = x[order[first + rng.integers(crowd, size=(3, SIZE))]]
        leaders, weights = points[nearby[row]], rng.random((2, *x.shape))
        mutants = leaders + sign * weights[0] * (a - x) + weights[1] * (b - c)
        shaken = 0.01 * rng.standard_normal(SIZE) * (rng.random(SIZE) < noise)
        mutants[everyone, rng.integers(dim, size=SIZE)] += shaken
        taken = rng.random(x.shape) < crossover
        taken[everyone, rng.integers(dim, size=SIZE)] = True
        trials = np.where(local[:, None], leaders + steps, np.where(taken, mutants, x)).clip(0, 1)
        trials[surplus] = rng.random((surplus.sum(), dim))

        values = np.asarray(objective(lower + np.vstack([trials, sentinel]) * (upper - lower)))
        accepted = (values[:-1] <= cost) | surplus
        x[accepted], cost[accepted] = trials[accepted], values[:-1][accepted]
        best, made = min(best, values.min()), made + SIZE + 1
    return made, float(best)


def amqso(objective, lower, upper, dim, evaluations, seed):
    """The last swarm is the free one."""
    rng = np.random.default_rng(seed)
    x = velocity = own = np.empty((0, 5, dim))
    cost, sentinel = np.empty((0, 5)), rng.random((1, dim))
    best, made, needed = np.inf, 0, True
    while made < evaluations:
        leaders = own[np.arange(len(x)), cost.argmin(axis=1)][:, None]
        weights = 2.05 * rng.random((2, *x.shape))
        velocity = 0.729843788 * (velocity + weights[0] * (own - x) + weights[1] * (leaders - x))
        aim = x + velocity
        x = aim.clip(0, 1)
        velocity[x != aim] = 0
        if needed:
            born = rng.random((1, 5, dim))
            x, own, velocity = (
                np.vstack([x, born]),
                np.vstack([own, born]),
                np.vstack([velocity, 0 * born]),
            )
            cost = np.vstack([cost, np.full(5, np.inf)])
        batch = np.vstack([x.reshape(-1, dim), sentinel])
        values = np.asarray(objective(lower + batch * (upper - lower)))[:-1].reshape(cost.shape)
        better = values <= cost
        own[better], cost[better] = x[better], values[better]
        best, made = min(best, values.min()), made + len(batch)

        reach, lowest = 0.5 * len(x) ** (-1 / dim), cost.min(axis=1)
        leaders = own[np.arange(len(x)), cost.argmin(axis=1)]
        close = np.linalg.norm(leaders[:, None] - leaders, axis=2) < reach
        alive = ~(close & (lowest < lowest[:, None])).any(axis=1)
        needed = not alive[-1] or np.ptp(x[-1], axis=0).max() < reach
        if needed and alive.sum() == 96:
            alive[lowest.argmax()] = False
        x, velocity, own, cost = x[alive], velocity[alive], own[alive], cost[alive]
    return made, float(best)


PEERS = {
    "cellular-de": ("NumPy", functools.partial(cellular, alpinist=False)),
    "alpinist": ("NumPy", functools.partial(cellular, alpinist=True)),
    "amqso": ("NumPy", amqso),
}
