"""CA and MPCA (M8) in vectorised NumPy, since no library has them. Arrays are (islands, ...)."""

import functools
import math

import numpy as np

DEPTH, LOG = 4, 10


def _rows(array, index):
    return array[np.arange(len(array))[:, None], index]


def _lower_bound(bound, held, genes, cost):
    better = cost[:, :1] < held
    bound, held = np.where(better, genes[:, 0], bound), np.where(better, cost[:, :1], held)
    lowest = genes.min(axis=1)
    its_cost = _rows(cost, genes.argmin(axis=1))
    return np.minimum(lowest, bound), np.where(lowest < bound, its_cost, held)


def _normative(norms, x, cost):
    """`norms` stacks the lower bound, its cost, the negated upper bound and its cost."""
    best = np.argsort(cost, axis=1)[:, : math.ceil(0.3 * cost.shape[1])]
    genes, cost = _rows(x, best), _rows(cost, best)
    sides = _lower_bound(*norms[:2], genes, cost), _lower_bound(*norms[2:], -genes, cost)
    return np.concatenate(sides), genes[:, 0]


def _cells(points, cost, size, low, width, words):
    """Return the table, its costs, the count of High cells and which members lie in one."""
    order = np.argsort(cost, axis=1)
    grid = np.clip((points - low) * (2**DEPTH / np.where(width > 0, width, 1)), 0, 2**DEPTH - 1)
    grid = grid.astype(np.uint8)
    apart = grid ^ _rows(grid, order[:, :1])
    level = np.log2(apart.max(axis=2) | 1).astype(np.uint8)
    labels = ((apart >> level[..., None]) @ words + level) * len(cost)
    labels += np.arange(len(cost))[:, None]
    _, first, group = np.unique(_rows(labels, order).ravel(), True, True)
    leads = (first[group] == np.arange(cost.size)).reshape(cost.shape)
    picks = np.argsort(~leads, axis=1, kind="stable")[:, :size]
    kept = _rows(order, picks)
    table_cost = np.where(_rows(leads, picks), _rows(cost, kept), np.inf)
    mean = np.mean(table_cost, axis=1, where=np.isfinite(table_cost), keepdims=True)
    high = np.maximum((table_cost < mean).sum(axis=1, keepdims=True), 1)
    place = (np.cumsum(leads, axis=1) - 1).ravel()[first[group]].reshape(cost.shape)
    settled = np.empty(cost.shape, bool)
    np.put_along_axis(settled, order, place < high, axis=1)
    return _rows(points, kept), table_cost, high, settled[:, :size]


def _vote(generator, gain, turn):
    borders = np.cumsum(gain, axis=2)
    dart = generator.random(turn.shape) * borders[..., 2]
    in_round = (turn > 0) | (borders[..., 2] == 0)
    own = np.where(in_round, turn, (borders[..., :2] <= dart[..., None]).sum(axis=2))
    ballots = np.eye(3, dtype=np.int8)[own].reshape(-1, 5, 5, 3)
    votes = ballots + sum(np.roll(ballots, step, axis) for axis in (1, 2) for step in (1, -1))
    votes = votes.reshape(gain.shape)
    clear = (votes == votes.max(axis=2, keepdims=True)).sum(axis=2) == 1
    return np.where(clear, votes.argmax(axis=2), own), np.where(in_round, (turn + 1) % 3, 0)


def cultural(kind, objective, lower, upper, dim, evaluations, seed):
    generator = np.random.default_rng(seed)
    shape = islands, size = (1, 100) if kind == "ca" else (8, 25)
    x = generator.uniform(lower, upper, (*shape, dim))
    cost = np.asarray(objective(x.reshape(-1, dim))).reshape(shape)
    norms = np.stack([np.full((islands, dim), v, float) for v in (lower, np.inf, -upper, np.inf)])
    table, table_cost = x, np.full(shape, np.inf)
    log, gain, turn = np.zeros((islands, LOG, dim)), np.zeros((*shape, 3)), np.zeros(shape, int)
    words, last = generator.integers(2**40, size=dim), 0
    generations = evaluations // cost.size - 1
    for generation in range(1, generations + 1):
        norms, best = _normative(norms, x, cost)
        migrating = islands > 1 and generation - last >= int(1000 * 1.2**-generation + 1)
        steps, last = ((1, -1), generation) if migrating else ((), last)
        for theirs in [np.roll(norms, step, axis=1) for step in steps]:
            better = (theirs[::2] >= norms[::2]) & (theirs[1::2] <= norms[1::2])
            norms = np.where(better.all(axis=(0, 2))[:, None], theirs, norms)
        low, width = norms[0][:, None], -(norms[0] + norms[2])[:, None]
        z, r = generator.standard_normal(x.shape), generator.random(x.shape)
        moves = [np.where((x >= low) & (x <= low + width), x + z * width / 2, low + r * width)]

        if kind == "ca":
            side, stride = np.sign(best[:, None] - x), 0.2 * z * width
            moves.append(x + np.where(side == 0, stride, side * np.abs(stride)))
            choice = generator.integers(2, size=shape)
        else:
            pool = (
                np.concatenate([ours, held, *(np.roll(held, step, 0) for step in steps)], axis=1)
                for ours, held in ((x, table), (cost, table_cost))
            )
            table, table_cost, high, settled = _cells(*pool, size, low, width, words)
            f = np.abs(cost)[..., None]
            share = f / np.maximum(f.sum(axis=1, keepdims=True), 1e-300)
            far = _rows(table, generator.integers(high, size=shape)) + z * share * width
            moves.append(np.where(settled[..., None], x + z * np.sqrt(f) / dim, far))
            log[:, min(generation, LOG) - 1] = best
            past = _rows(log, generator.integers(min(generation, LOG), size=shape))
            moves.append(past * (0.7 + 0.3 * r) if kind == "mpca" else past + 0.3 * z * width)
            choice, turn = _vote(generator, gain, turn)

        trials = np.clip(np.choose(choice[..., None], moves), lower, upper)
        if kind == "mpca-robust":
            forced = generator.integers(dim, size=(*shape, 1)) == np.arange(dim)
            trials = np.where((generator.random(x.shape) < 0.5) | forced, trials, x)
        tried = np.asarray(objective(trials.reshape(-1, dim))).reshape(shape)
        np.put_along_axis(gain, choice[..., None], np.maximum(cost - tried, 0)[..., None], axis=2)
        x, cost = np.where((tried < cost)[..., None], trials, x), np.minimum(cost, tried)
    return cost.size * (generations + 1), float(cost.min())


PEERS = {
    name: ("NumPy", functools.partial(cultural, name)) for name in ("ca", "mpca", "mpca-robust")
}
