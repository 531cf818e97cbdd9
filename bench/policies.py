"""Policies for gymnax, by jevo and by evosax at equal evaluations: python -m bench.policies

Each run trains an Equinox network from the same first weights. An evaluation is one episode, and
all members of a generation meet the same one. The score is the mean return of the final mean
policy on 64 episodes that no run has met.

jevo's algorithms have their defaults. evosax's need a population size and a first deviation, and
are given 64 and the space's scale. Its optimisers are tried at four rates.
"""

import argparse
import functools

import equinox as eqx
import evosax.algorithms
import gymnax
import jax
import jax.numpy as jnp
import numpy as np
import optax

import jevo
from bench.harness import print_machine, print_table

TASKS = {"CartPole-v1": 3200, "Acrobot-v1": 3200, "Pendulum-v1": 12_800}
"""Each task's budget of episodes."""
OURS = ["openes", "pgpe", "snes", "lm-ma-es", "random"]
SCALE, SIZE, RATES, FRESH_EPISODES = 0.1, 64, (0.01, 0.03, 0.1, 0.3), 64


def task(name, width, depth):
    """Return a network's first weights, and the function of weights and a key that plays once."""
    env, settings = gymnax.make(name)
    inputs = env.observation_space(settings).shape[0]
    model = eqx.nn.MLP(inputs, env.num_actions, width, depth, jnp.tanh, key=jax.random.key(0))
    first, frame = eqx.partition(model, eqx.is_inexact_array)

    def episode(weights, key):
        policy = eqx.combine(weights, frame)

        def tick(carry, _):
            seen, state, playing = carry
            output = policy(seen)
            action = jnp.argmax(output) if len(output) > 1 else 2 * jnp.tanh(output)
            # These tasks are random only in their start, so the steps can share a key.
            seen, state, reward, ended, _ = env.step_env(key, state, action, settings)
            return (seen, state, playing & ~ended), playing * reward

        start = (*env.reset(key, settings), True)
        return jax.lax.scan(tick, start, length=settings.max_steps_in_episode)[1].sum()

    return first, episode


def by_jevo(algorithm, first, episode, budget, seeds):
    space = jevo.TreeSpace.around(first, SCALE)
    problem = jevo.Problem(episode, space, maximize=True, noisy="shared", fresh_evaluations=0)
    result = jevo.run(algorithm, problem, runs=seeds, max_evaluations=budget)
    return result.recommendation


def by_evosax(name, first, episode, budget, seeds, size, rates):
    """Yield a label and the final means `(seeds, ...)` for each setting of one strategy."""

    @functools.partial(jax.jit, static_argnames="adam")
    def train(key, rate, adam):
        settings = {"optimizer": optax.adam(rate)} if adam else {}
        if name == "Open_ES":
            settings["std_schedule"] = optax.constant_schedule(SCALE)
        strategy = getattr(evosax.algorithms, name)(size, first, **settings)
        params = strategy.default_params
        params = params if name == "Open_ES" else params.replace(std_init=SCALE)

        def generation(state, key):
            ask_key, episode_key, tell_key = jax.random.split(key, 3)
            members, state = strategy.ask(ask_key, state, params)
            returns = jax.vmap(episode, (0, None))(members, episode_key)
            return strategy.tell(tell_key, members, -returns, state, params)[0], None

        init_key, loop_key = jax.random.split(key)
        state = strategy.init(init_key, first, params)
        state = jax.lax.scan(generation, state, jax.random.split(loop_key, budget // size))[0]
        return strategy.get_mean(state)

    rates = rates if name in ("Open_ES", "PGPE") else ()
    for rate in (*rates, *[None] * (name != "Open_ES")):
        means = [train(jax.random.key(seed), rate, rate is not None) for seed in range(seeds)]
        label = f"evosax {name}{'' if rate is None else f', Adam {rate}'}"
        yield label, jax.tree.map(lambda *each: np.stack(each), *means)


def judge(episode):
    """Return the function from a batch of weights to each one's mean return on fresh episodes."""
    keys = jax.random.split(jax.random.key(2**31 - 1), FRESH_EPISODES)
    return jax.jit(jax.vmap(lambda weights: jax.vmap(episode, (None, 0))(weights, keys).mean()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=list(TASKS))
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--width", type=int, default=16)
    parser.add_argument("--depth", type=int, default=2, help="hidden layers")
    parser.add_argument("--budget", type=int, help="episodes of each run, in place of the task's")
    parser.add_argument("--ours", nargs="*", default=OURS)
    parser.add_argument("--theirs", nargs="*", default=["Open_ES", "PGPE", "SNES", "Sep_CMA_ES"])
    parser.add_argument("--size", type=int, default=SIZE, help="of evosax's populations")
    parser.add_argument("--rates", type=float, nargs="*", default=RATES, help="of evosax's Adam")
    arguments = parser.parse_args()
    print_machine("evosax", "gymnax", "equinox")
    for name in arguments.tasks:
        first, episode = task(name, arguments.width, arguments.depth)
        budget, score = arguments.budget or TASKS[name], judge(episode)
        work = first, episode, budget, arguments.seeds
        trained = {f"jevo {a}": by_jevo(jevo.algorithms.get(a), *work) for a in arguments.ours}
        for peer in arguments.theirs:
            trained.update(by_evosax(peer, *work, arguments.size, arguments.rates))
        rows = []
        for label, weights in trained.items():
            returns = np.asarray(score(weights))
            error = returns.std(ddof=1) / np.sqrt(len(returns))
            figures = returns.mean(), error, np.median(returns), returns.min()
            rows.append([label, *(f"{figure:.0f}" for figure in figures)])
        count = sum(array.size for array in jax.tree.leaves(first))
        print_table(
            f"{name}: {count:,} weights, {budget:,} episodes, {arguments.seeds} seeds",
            ["algorithm", "mean return", "standard error", "median", "worst"],
            rows,
        )


if __name__ == "__main__":
    main()
