"""Peers of the evolution strategies, from evosax, and random search in NumPy."""

import functools

import numpy as np

CLASSES = {"openes": "Open_ES", "pgpe": "PGPE", "snes": "SNES", "lm-ma-es": "LM_MA_ES"}


def evosax_run(name, objective, dim, size, generations, deviation):
    """Return a compiled function from a key and a first mean to the last state of a run."""
    import evosax.algorithms
    import jax
    import optax

    settings = {"optimizer": optax.adam(0.3 * deviation)} if name in ("openes", "pgpe") else {}
    if name == "openes":
        settings["std_schedule"] = optax.constant_schedule(deviation)
    strategy = getattr(evosax.algorithms, CLASSES[name])(size, jax.numpy.zeros(dim), **settings)
    params = strategy.default_params
    params = params if name == "openes" else params.replace(std_init=deviation)

    @jax.jit
    def one_run(key, mean):
        def generation(state, key):
            ask_key, tell_key = jax.random.split(key)
            points, state = strategy.ask(ask_key, state, params)
            return strategy.tell(tell_key, points, objective(points), state, params)[0], None

        init_key, loop_key = jax.random.split(key)
        first = strategy.init(init_key, mean, params)
        return jax.lax.scan(generation, first, jax.random.split(loop_key, generations))[0]

    return one_run


_compiled = functools.cache(evosax_run)


def evosax(name, objective, lower, upper, dim, evaluations, seed):
    import jax

    size = 32 if name in ("openes", "pgpe") else 4 + int(3 * np.log(dim))
    generations = evaluations // size
    run = _compiled(name, objective, dim, size, generations, 0.2 * (upper - lower))
    mean = np.random.default_rng(seed).uniform(lower, upper, dim)
    return size * generations, float(run(jax.random.key(seed), mean).best_fitness)


def random_search(objective, lower, upper, dim, evaluations, seed):
    generator, batches = np.random.default_rng(seed), evaluations // 100
    draws = (generator.random((100, dim), np.float32) for _ in range(batches))
    return 100 * batches, float(min(objective(lower + (upper - lower) * u).min() for u in draws))


PEERS = {name: ("evosax", functools.partial(evosax, name)) for name in CLASSES} | {
    "random": ("NumPy", random_search)
}
