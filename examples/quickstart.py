"""The main job: an objective of your own, optimised by HMP-CA, 256 seeds at once."""

import jax.numpy as jnp

import jevo

problem = jevo.Problem(lambda x: jnp.sum((x - 1.5) ** 2), jevo.Box(-5, 5, dim=30))
result = jevo.run(jevo.algorithms.HMPCA(), problem, runs=256, max_generations=500, target=1e-6)
print(result)
