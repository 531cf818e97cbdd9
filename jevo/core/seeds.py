"""How a seed becomes the keys of a run."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jevo.core import checks, random


def seed_words(seed: int) -> NDArray[np.uint32]:
    """Spread a seed over two words, so that neighbouring seeds share nothing."""
    checked = checks.integer("seed", seed, 0, checks.INT64_MAX)
    return np.random.SeedSequence(checked).generate_state(2).astype(np.uint32)


def as_key(words: ArrayLike) -> Array:
    """Wrap `uint32[2]` as a key."""
    key: Array = jax.random.wrap_key_data(jnp.asarray(words), impl="threefry2x32")
    return key


def run_keys(seed: ArrayLike, run: ArrayLike) -> tuple[Array, Array]:
    """Return the algorithm's key and the problem's key for run number `run`.

    `init` gets `fold_in(algorithm_key, 0)`, and generation g gets `fold_in(algorithm_key, g)`.
    """
    algorithm_key, problem_key = random.split(random.fold_in(as_key(seed), run))
    return algorithm_key, problem_key
