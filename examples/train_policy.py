"""Train an Equinox policy to swing up gymnax's pendulum: pip install equinox gymnax"""

import equinox as eqx
import gymnax
import jax
import jax.numpy as jnp

import jevo

env, physics = gymnax.make("Pendulum-v1")
model = eqx.nn.MLP(3, 1, width_size=16, depth=2, activation=jnp.tanh, key=jax.random.key(1))
weights, frame = eqx.partition(model, eqx.is_inexact_array)


def episode(weights, key):
    policy = eqx.combine(weights, frame)

    def tick(carry, key):
        seen, state = carry
        seen, state, reward, *_ = env.step(key, state, 2 * jnp.tanh(policy(seen)), physics)
        return (seen, state), reward

    start_key, loop_key = jax.random.split(key)
    keys = jax.random.split(loop_key, physics.max_steps_in_episode)
    return jax.lax.scan(tick, env.reset(start_key, physics), keys)[1].sum()


space = jevo.TreeSpace.around(weights, scale=0.1)
problem = jevo.Problem(episode, space, maximize=True, noisy="shared")
result = jevo.run(jevo.algorithms.PGPE(), problem, runs=2, max_evaluations=20_000)
print(result)

result.save("policy.npz")
loaded = jevo.load("policy.npz", like=weights)
trained = jax.tree.map(lambda array: array[loaded.best_run], loaded.recommendation)
print("return of one more episode:", episode(trained, jax.random.key(7)))
