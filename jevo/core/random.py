"""Random numbers that cost less than the algorithm they serve.

Every function takes an ordinary key from `jax.random.key`, so it mixes freely with `jax.random`.
Numbers come from a keyed counter hash in plain `jnp`, which XLA fuses into the code that uses
them. As in JAX, use a key once: either split it or draw from it.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike

from jevo.core import forms

__all__ = [
    "bernoulli",
    "bits",
    "fold_in",
    "integers",
    "normal",
    "permutation",
    "split",
    "uniform",
]

_Shape = tuple[int, ...]

_WEYL_STEP = np.uint32(0x9E3779B9)
# Derived keys hash counters far above those of any draw.
_DERIVATION_COUNTERS = np.array([0x80000000, 0xC0000000], np.uint32)
_MOST_APART = 8
_RAW_KEY_FACTORS = np.array([0x85EBCA6B, 0xC2B2AE35], np.uint32)
_RAW_KEY_OFFSETS = np.array([0x243F6A88, 0x13198A2E], np.uint32)


def _hash(first: Array, second: Array, counter: Array) -> Array:
    """Three multiply-xorshift rounds (Wellons's triple32 constants), keyed at two depths."""
    word = counter * _WEYL_STEP + first
    word = (word ^ (word >> 17)) * np.uint32(0xED5AD4BB)
    word = ((word ^ (word >> 11)) + second) * np.uint32(0xAC4C1B51)
    word = (word ^ (word >> 15)) * np.uint32(0x31848BAB)
    return word ^ (word >> 14)


def _raw_words(key: Array) -> Array:
    words = jax.random.key_data(key)
    if words.ndim != 1:
        raise ValueError(f"key has shape {words.shape[:-1]}; pass one key, or use jax.vmap")
    return words[-2:]


def _words(key: Array) -> Array:
    # `jax.random.key(n)` is the words (0, n), too plain for `_hash`, so n is spread over both.
    pair = _raw_words(key)
    return jnp.where(pair[0] == 0, pair[1] * _RAW_KEY_FACTORS + _RAW_KEY_OFFSETS, pair)


def _two_words(key: Array) -> tuple[Array, ...]:
    """Return `_words` as two scalars, which on an accelerator are never joined in an array."""
    if not forms.for_accelerator():
        return tuple(_words(key))
    first, second = _raw_words(key)
    spread = zip((first, second), _RAW_KEY_FACTORS, _RAW_KEY_OFFSETS, strict=True)
    return tuple(jnp.where(first == 0, second * a + b, word) for word, a, b in spread)


def fold_in(key: Array, index: ArrayLike) -> Array:
    """Derive a key for each integer in `index`. The keys have the shape of `index`."""
    if forms.for_accelerator():
        return _as_keys(_derived_apart(key, jnp.asarray(index).astype(jnp.uint32)))
    counters = jnp.asarray(index).astype(jnp.uint32)[..., None]
    shape = (*counters.shape[:-1], 2)
    words = _words(key)
    derived = _hash(
        jnp.broadcast_to(words, shape),
        jnp.broadcast_to(words[::-1], shape),
        counters + np.broadcast_to(_DERIVATION_COUNTERS, shape),
    )
    return _as_keys(derived)


def _derived_apart(key: Array, counters: Array) -> Array:
    """Derive each word on its own. XLA then makes one kernel of a step's whole tree of keys."""
    first, second = _two_words(key)
    low, high = (counters + offset for offset in _DERIVATION_COUNTERS)
    return jnp.stack([_hash(first, second, low), _hash(second, first, high)], axis=-1)


def _as_keys(words: Array) -> Array:
    keys: Array = jax.random.wrap_key_data(words, impl="threefry2x32")
    return keys


def split(key: Array, count: int = 2) -> Array:
    """Derive `count` independent keys, shape `(count,)`."""
    if forms.for_accelerator() and 0 < count <= _MOST_APART:
        return _as_keys(jnp.stack([_derived_apart(key, jnp.uint32(i)) for i in range(count)]))
    return fold_in(key, jax.lax.iota(jnp.uint32, count))


def bits(key: Array, shape: _Shape = ()) -> Array:
    """Draw uniform `uint32` words of the given shape."""
    first, second = _two_words(key)
    return _hash(first, second, jax.lax.iota(jnp.uint32, math.prod(shape)).reshape(shape))


def _fraction(words: Array, width: int, dtype: DTypeLike) -> Array:
    # Signed integers convert to floats in one vector instruction; unsigned ones do not.
    return (words >> (32 - width)).astype(jnp.int32).astype(dtype) * 2.0**-width


def _in_shape(flat: Array, shape: _Shape) -> Array:
    """Keep a draw in one flat loop, which fills whole vector registers as short rows do not."""
    apart: Array = forms.barrier(flat) if len(shape) > 1 else flat
    return apart.reshape(shape)


def uniform(key: Array, shape: _Shape = (), dtype: DTypeLike = jnp.float32) -> Array:
    """Draw an array of the given shape from [0, 1), with the full precision of `dtype`."""
    if np.dtype(dtype) != np.float64:
        return _fraction(bits(key, shape), 24, dtype)
    high, low = (bits(half, shape) for half in split(key))
    return _fraction(high, 27, dtype) + _fraction(low, 26, dtype) * 2.0**-27


def normal(key: Array, shape: _Shape = (), dtype: DTypeLike = jnp.float32) -> Array:
    """Draw an array of the given shape from N(0, 1).

    In either precision there are 2^24 levels, which end at 5.4 sigma.
    """
    symmetric = uniform(key, (math.prod(shape),)) * 2 - (1 - 2.0**-24)
    return _in_shape(math.sqrt(2) * jax.lax.erf_inv(symmetric), shape).astype(dtype)


def bernoulli(key: Array, probability: ArrayLike, shape: _Shape = ()) -> Array:
    """Draw booleans of the given shape, each true with `probability`."""
    levels = jnp.ceil(jnp.asarray(probability).astype(jnp.float32) * 2.0**24).astype(jnp.int32)
    if levels.ndim:
        return (bits(key, shape) >> 8).astype(jnp.int32) < jnp.broadcast_to(levels, shape)
    return _in_shape((bits(key, (math.prod(shape),)) >> 8).astype(jnp.int32) < levels, shape)


def integers(key: Array, count: ArrayLike, shape: _Shape = ()) -> Array:
    """Draw `int32` values from 0 to `count - 1`. `count` broadcasts to `shape`; 0 acts as 1."""
    words = bits(key, shape)
    if isinstance(count, int) and count <= 2**16:
        # The high word of words * count, by halves: unlike a division, this vectorises.
        high, low = (words >> 16) * np.uint32(count), (words & 0xFFFF) * np.uint32(count)
        return ((high + (low >> 16)) >> 16).astype(jnp.int32)
    modulus = jnp.broadcast_to(jnp.maximum(jnp.asarray(count).astype(jnp.uint32), 1), shape)
    return jax.lax.rem(words, modulus).astype(jnp.int32)


def permutation(key: Array, length: int, shape: _Shape = ()) -> Array:
    """Draw orderings of 0 to `length - 1`, `int32` of shape `(*shape, length)`."""
    # The hash is a bijection of its counter, so the sort meets no ties.
    return jnp.argsort(bits(key, (*shape, length)), axis=-1).astype(jnp.int32)
