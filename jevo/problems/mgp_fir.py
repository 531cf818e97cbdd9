"""The design of a multiplicative general parameter FIR filter, which predicts a mains sine.

J. Martikainen and S. J. Ovaska, "Hierarchical Two-Population Genetic Algorithm", International
Journal of Computational Intelligence Research 2(4), 2006, section IV-B.

A gene is a tap: 0 and 1 add it to the first branch with sign + and -, 2 and 3 to the second.
"""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Discrete, Problem, checks, forms
from jevo.core.types import AnyArray, DType

SAMPLING_PERIOD = 0.0006
"""In seconds."""

_FREQUENCIES = (49, 50, 51)
_BLOCK = 300
_UNROLLED = 30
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


def _basis(genes: Array, dtype: DType) -> Array:
    """Return the sign of each tap in both branches, `(2, taps)`."""
    return jnp.stack([(genes == plus).astype(dtype) - (genes == plus + 1) for plus in (0, 2)])


def _next_state(
    state: Iterable[Array], branches: Iterable[Array], measured: Array, adaptation_gain: AnyArray
) -> list[Array]:
    """Take one sample. The state is both gains, the last output, and the one before that."""
    (first_gain, second_gain, previous, prediction), (first, second) = state, branches
    output = first_gain * first + second_gain * second
    step = adaptation_gain * (measured - prediction)
    return [first_gain + step * first, second_gain + step * second, output, previous]


def adapt(genes: Array, signal: Signal) -> tuple[Array, Array]:
    """Equations 2 to 4: run the filter of `genes` `(taps,)`, which predicts two samples ahead.

    Returns its prediction of each sample `(900,)`, and both gains after each block `(3, 2)`.
    """
    dtype = signal.clean.dtype
    basis = _basis(genes, dtype)
    branches = jnp.matmul(signal.delayed, basis.T, precision="highest")

    def sample(carry: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        # As one array, the state takes one kernel a sample.
        after = jnp.stack(_next_state(carry, *now, signal.adaptation_gain))
        return after, after

    states = jax.lax.scan(sample, jnp.zeros(4, dtype), (branches, signal.delayed[:, 0]))[1]
    return jnp.pad(states[:-1, 3], (1, 0)), states[_BLOCK - 1 :: _BLOCK, :2]


def _stored_errors(genes: Array, signal: Signal) -> tuple[Array, Array]:
    """Return ITAE, and the gains after each block `(3, 2)`."""
    predictions, gains = adapt(genes, signal)
    time = jnp.arange(1, len(predictions) + 1, dtype=predictions.dtype)
    return jnp.sum(time * jnp.abs(signal.clean - predictions)), gains


def _running_errors(genes: Array, signal: Signal) -> tuple[Array, Array]:
    """Return the same with nothing stored, and many samples to a kernel, for an accelerator."""
    dtype = signal.clean.dtype
    basis = _basis(genes, dtype)
    time = jnp.arange(1, len(signal.clean) + 1, dtype=dtype)

    def stretch(carry: list[Array], now: tuple[Array, ...]) -> tuple[list[Array], None]:
        (*state, itae), (delayed, clean, time) = carry, now
        branches = jnp.matmul(delayed, basis.T, precision="highest")
        for at in range(_UNROLLED):
            itae += time[at] * jnp.abs(clean[at] - state[3])
            state = _next_state(state, branches[at], delayed[at, 0], signal.adaptation_gain)
        return [*state, itae], None

    def block(carry: list[Array], now: tuple[Array, ...]) -> tuple[list[Array], Array]:
        carry = jax.lax.scan(stretch, carry, now)[0]
        return carry, jnp.stack(carry[:2])

    samples = tuple(
        jnp.reshape(column, (len(_FREQUENCIES), -1, _UNROLLED, *column.shape[1:]))
        for column in (signal.delayed, signal.clean, time)
    )
    last, gains = jax.lax.scan(block, [jnp.zeros((), dtype)] * 5, samples)
    return last[-1], gains


def _measures(genes: Array, signal: Signal) -> tuple[Array, Array, Array]:
    """Equations 8 and 7: ITAE, the noise gain after each block `(3,)`, and whether it is stable."""
    itae, gains = (_running_errors if forms.for_accelerator() else _stored_errors)(genes, signal)
    taps = jnp.stack([jnp.sum(genes < 2), jnp.sum(genes >= 2)]).astype(gains.dtype)
    stable = jnp.all(jnp.sum(jnp.abs(gains), axis=1) < _DIVERGED)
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
