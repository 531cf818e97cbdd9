"""Evolve a small neural network that balances a pole on a cart, from random starting states."""

import jax
import jax.numpy as jnp
import numpy as np

import jevo

GRAVITY, CART_MASS, POLE_MASS, HALF_LENGTH, FORCE, TICK = 9.8, 1.0, 0.1, 0.5, 10.0, 0.02
TRACK, TILT, STEPS, EPISODES = 2.4, 0.21, 300, 8


def policy(network, state):
    hidden = jnp.tanh(network["hidden"]["weights"] @ state + network["hidden"]["bias"])
    return FORCE * jnp.tanh(network["output"] @ hidden)


def move(state, force):
    _, speed, angle, spin = state
    mass, sin, cos = CART_MASS + POLE_MASS, jnp.sin(angle), jnp.cos(angle)
    push = (force + POLE_MASS * HALF_LENGTH * spin**2 * sin) / mass
    turning = (GRAVITY * sin - cos * push) / (HALF_LENGTH * (4 / 3 - POLE_MASS * cos**2 / mass))
    acceleration = push - POLE_MASS * HALF_LENGTH * turning * cos / mass
    return state + TICK * jnp.array([speed, acceleration, spin, turning])


def episode(network, start):
    """Return the share of the time for which the pole stays up, less a little for straying."""

    def tick(carry, _):
        state, standing = carry
        standing &= (jnp.abs(state[0]) < TRACK) & (jnp.abs(state[2]) < TILT)
        reward = jnp.where(standing, 1 - 0.1 * jnp.abs(state[0]) / TRACK, 0)
        return (move(state, policy(network, state)), standing), reward

    return jax.lax.scan(tick, (start, True), length=STEPS)[1].mean()


def reward(network, key):
    starts = jax.random.uniform(key, (EPISODES, 4), minval=-0.1, maxval=0.1)
    return jax.vmap(episode, in_axes=(None, 0))(network, starts).mean()


shapes = {"hidden": {"weights": np.zeros((3, 4)), "bias": np.zeros(3)}, "output": np.zeros(3)}
problem = jevo.Problem(reward, jevo.TreeSpace.like(shapes, -3, 3), maximize=True, noisy=True)
result = jevo.run(jevo.algorithms.DE(population_size=40), problem, max_generations=60)

# The best of many noisy values is lucky, so the network is judged on starts that it has not met.
fresh = result.recommendation_fitness[0]
print(f"reward {result.best_fitness[0]:.3f} in the search, {fresh:.3f} on new starts; at most 1")
