"""The design of a multiplicative general parameter FIR filter, which predicts a mains sine.

J. Martikainen and S. J. Ovaska, "Hierarchical Two-Population Genetic Algorithm", International
Journal of Computational Intelligence Research 2(4), 2006, section IV-B.

A gene is a tap: 0 and 1 add it to the first branch with sign + and -, 2 and 3 to the second.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Discrete, Problem, checks
from jevo.core.types import AnyArray

SAMPLING_PERIOD = 0.0006
"""In seconds."""

_FREQUENCIES = (49, 50, 51)
_BLOCK = 300
_SCALE = 1e7
_DIVERGED = 1e6


class Signal(NamedTuple):
    """The data of the filter problem."""

    clean: AnyArray
    """`(900,)`, the fundamental alone."""
    delayed: AnyArray
    """`(900, taps)`, the input at each sample, and before it."""
    adaptation_gain: AnyArray


def training_signal(taps: int, noise: float, seed: int, adaptation_gain: float) -> Signal:
    """Equation 5: 49, 50 and then 51 Hz, with odd harmonics up to the 15th and uniform noise."""
    frequency = np.repeat(_FREQUENCIES, _BLOCK)
    phase = 2 * np.pi * frequency * np.arange(1, len(frequency) + 1) * SAMPLING_PERIOD
    harmonics = 0.1 * sum(np.sin(order * phase) for order in range(3, 16, 2))
    # NumPy promises that this generator's stream never changes.
    disturbance = noise * np.random.RandomState(seed).uniform(-1, 1, len(phase))
    padded = np.r_[np.zeros(taps - 1), np.sin(phase) + harmonics + disturbance]
    delayed = np.lib.stride_tricks.sliding_window_view(padded, taps)[:, ::-1]
    return Signal(np.sin(phase), delayed.copy(), adaptation_gain)


def adapt(genes: Array, signal: Signal) -> tuple[Array, Array]:
    """Equations 2 to 4: run the filter of `genes` `(taps,)`, which predicts two samples ahead.

    Returns its prediction of each sample `(900,)`, and both gains after each block `(3, 2)`.
    """
    dtype = signal.clean.dtype
    basis = jnp.stack([(genes == plus).astype(dtype) - (genes == plus + 1) for plus in (0, 2)])
    branches = jnp.matmul(signal.delayed, basis.T, precision="highest")

    def sample(carry: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        first_gain, second_gain, previous, prediction = carry
        (first, second), measured = now
        output = first_gain * first + second_gain * second
        step = signal.adaptation_gain * (measured - prediction)
        # As one array, the state takes one kernel a sample.
        after = jnp.stack(
            [first_gain + step * first, second_gain + step * second, output, previous]
        )
        return after, after

    states = jax.lax.scan(sample, jnp.zeros(4, dtype), (branches, signal.delayed[:, 0]))[1]
    return jnp.pad(states[:-1, 3], (1, 0)), states[_BLOCK - 1 :: _BLOCK, :2]


def _measures(genes: Array, signal: Signal) -> tuple[Array, Array, Array]:
    """Equations 8 and 7: ITAE, the noise gain after each block `(3,)`, and whether it is stable."""
    predictions, gains = adapt(genes, signal)
    time = jnp.arange(1, len(predictions) + 1, dtype=predictions.dtype)
    taps = jnp.stack([jnp.sum(genes < 2), jnp.sum(genes >= 2)]).astype(gains.dtype)
    stable = jnp.all(jnp.sum(jnp.abs(gains), axis=1) < _DIVERGED)
    itae = jnp.sum(time * jnp.abs(signal.clean - predictions))
    return itae, jnp.sum(gains**2 * taps[None], axis=1), stable


def fitness(genes: Array, signal: Signal) -> Array:
    """Equation 6, or 0 for a filter that diverges."""
    itae, noise_gains, stable = _measures(genes, signal)
    return jnp.where(stable, _SCALE / (jnp.max(noise_gains) * itae), 0)


def _metrics(genes: Array, signal: Signal) -> dict[str, Array]:
    itae, noise_gains, _ = _measures(genes, signal)
    return {"itae": itae, "noise_gain": jnp.max(noise_gains)}


def _mgp_fir(
    *, dim: int = 40, noise: float = 0.004, seed: int = 0, adaptation_gain: float = 0.002
) -> Problem:
    """Choose the taps of an adaptive filter that extracts the mains sine without delay."""
    if (gain := checks.real("adaptation_gain", adaptation_gain, 0)) == 0:
        raise ValueError("adaptation_gain=0 leaves the filter silent; give a number above 0")
    taps = checks.integer("dim", dim, 1, _BLOCK * len(_FREQUENCIES))
    noise, seed = checks.real("noise", noise, 0), checks.integer("seed", seed, 0)
    signal = training_signal(taps, noise, seed, gain)
    return Problem(fitness, Discrete(4, taps), maximize=True, data=signal, metrics=_metrics)


PROBLEMS = {"mgp-fir": _mgp_fir}
