"""Peers of the baselines: evosax's CMA-ES and PSO, and L-SHADE in NumPy."""

import functools

import numpy as np


def evosax_run(name, objective, lower, upper, dim, size, generations):
    """Return a function from a key to the best value of one run, with evosax's own defaults."""
    import jax
    import jax.numpy as jnp
    from evosax.algorithms import CMA_ES, PSO

    strategy = (CMA_ES if name == "cmaes" else PSO)(size, jnp.zeros(dim))
    params = strategy.default_params
    if name == "cmaes":
        params = params.replace(std_init=0.2 * (upper - lower))

    def generation(state, key):
        ask_key, tell_key = jax.random.split(key)
        points, state = strategy.ask(ask_key, state, params)
        return strategy.tell(tell_key, points, objective(points), state, params)[0], None

    def one_run(key):
        start_key, init_key, loop_key = jax.random.split(key, 3)
        points = jax.random.uniform(start_key, (size, dim), minval=lower, maxval=upper)
        if name == "cmaes":
            state, steps = strategy.init(init_key, points[0], params), generations
        else:
            state = strategy.init(init_key, points, objective(points), params)
            steps = generations - 1
        return jax.lax.scan(generation, state, jax.random.split(loop_key, steps))[0].best_fitness

    return one_run


@functools.cache
def _compiled(*work):
    import jax

    return jax.jit(evosax_run(*work))


def evosax(name, objective, lower, upper, dim, evaluations, seed):
    import jax

    size = 4 + int(3 * np.log(dim)) if name == "cmaes" else 40
    generations = evaluations // size
    run = _compiled(name, objective, lower, upper, dim, size, generations)
    return size * generations, float(run(jax.random.key(seed)))


def other_than(generator, count, *taken):
    """Draw an index below `count` for each member, unlike those that it has `taken`."""
    drawn = generator.integers(count, size=len(taken[0]))
    while (clash := np.any(drawn == np.array(taken), axis=0)).any():
        drawn[clash] = generator.integers(count, size=clash.sum())
    return drawn


def lshade(objective, lower, upper, dim, evaluations, seed):
    generator, first = np.random.default_rng(seed), 18 * dim
    x = generator.uniform(lower, upper, (first, dim))
    cost, made = np.array(objective(x)), first
    archive, scales, rates, oldest = np.empty((0, dim)), np.full(6, 0.5), np.full(6, 0.5), 0
    while made < evaluations:
        size = round(first + (4 - first) * made / evaluations)
        order, own = np.argsort(cost)[:size], np.arange(size)
        x, cost = x[order], cost[order]
        archive = archive[generator.permutation(len(archive))[: round(2.6 * size)]]

        slot, scale = generator.integers(6, size=size), np.zeros(size)
        while (again := scale <= 0).any():
            scale[again] = scales[slot[again]] + 0.1 * generator.standard_cauchy(again.sum())
        scale, rate = np.minimum(scale, 1), np.clip(generator.normal(rates[slot], 0.1), 0, 1)

        pool = np.concatenate([x, archive])
        best = generator.integers(max(2, round(0.11 * size)), size=size)
        plus = other_than(generator, size, own)
        minus = other_than(generator, len(pool), own, plus)
        mutant = x + scale[:, None] * (x[best] - x + x[plus] - pool[minus])
        mutant = np.where(mutant < lower, (x + lower) / 2, mutant)
        mutant = np.where(mutant > upper, (x + upper) / 2, mutant)
        mask = generator.random(x.shape) < rate[:, None]
        mask[own, generator.integers(dim, size=size)] = True
        trial = np.where(mask, mutant, x)
        tried, made = np.asarray(objective(trial)), made + size

        if (won := tried < cost).any():
            fall, scale, rate = (cost - tried)[won], scale[won], rate[won]
            scales[oldest] = fall @ scale**2 / (fall @ scale)
            terminal = rates[oldest] < 0 or rate.max() == 0
            rates[oldest] = -1 if terminal else fall @ rate**2 / (fall @ rate)
            archive, oldest = np.concatenate([archive, x[won]]), (oldest + 1) % 6
        x, cost = np.where((tried <= cost)[:, None], trial, x), np.minimum(tried, cost)
    return made, float(cost.min())


PEERS = {
    "cmaes": ("evosax, no restarts", functools.partial(evosax, "cmaes")),
    "pso": ("evosax", functools.partial(evosax, "pso")),
    "lshade": ("NumPy", lshade),
}
