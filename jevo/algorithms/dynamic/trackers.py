"""The directed local search that follows known peaks after a change (section 3.1 of Alpinist)."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Population, Struct, random
from jevo.core.trees import rows
from jevo.operators.kernels import pairs
from jevo.operators.kernels.ranking import ahead

SCHEDULES = ("doubling", "one", "all")
_FINISHED = -1


class Trackers(Struct):
    """L slots. The first `count` each follow one peak, the most promising first."""

    points: Population
    """`(L, dim)`."""
    count: Array

    @property
    def used(self) -> Array:
        """`(L,)`: the slots that follow a peak."""
        return jnp.arange(self.points.size, dtype=jnp.int32) < self.count

    @classmethod
    def at_best_of(cls, points: Population, eligible: Array, slots: int) -> "Trackers":
        """Put a tracker on each of the `eligible` among `points` `(n, dim)`, best first."""
        better = pairs.by_rows(
            points.size, lambda pick: pairs.count(ahead(points.cost, pick=pick) & eligible[None])
        )
        place = jnp.where(eligible, better, -1)
        chosen = pairs.first_equal(jnp.arange(slots, dtype=jnp.int32), place)
        return cls(rows(points, jnp.maximum(chosen, 0)), jnp.sum(chosen >= 0, dtype=jnp.int32))


class DirectedSearch(Struct):
    """Where each of L trackers stands in its search along the axes."""

    stride: Array
    """`(L, dim)`: the next step along each axis, dir * a * b^ndrs."""
    failures: Array
    """`(L, dim)`: ndrs, how often both directions of an axis have failed."""
    axis: Array
    """`(L,)`: j, the axis to probe next; -1 once the tracker has finished."""
    turned: Array
    """`(L,)`: whether one direction of that axis has just failed."""
    finished: Array
    """How many trackers have finished."""

    @classmethod
    def start(cls, key: Array, slots: int, first_step: Array) -> "DirectedSearch":
        """Begin on the first axis, in random directions. `first_step` is a, shape `(dim,)`."""
        shape = (slots, len(first_step))
        return cls(
            stride=jnp.where(
                random.bernoulli(key, 0.5, shape), first_step[None], -first_step[None]
            ),
            failures=jnp.zeros(shape, jnp.int32),
            axis=jnp.zeros(slots, jnp.int32),
            turned=jnp.zeros(slots, bool),
            finished=jnp.zeros((), jnp.int32),
        )

    def started(self, schedule: str, count: Array) -> Array:
        """Return how many of `count` trackers have had their turn to start."""
        allowed = {
            "doubling": jnp.maximum(2 * self.finished, 1),
            "one": self.finished + 1,
            "all": count,
        }
        return jnp.minimum(allowed[schedule], count)

    def at_work(self, started: Array) -> Array:
        """Say which slots `(L,)` have started and not finished."""
        return (jnp.arange(len(self.axis), dtype=jnp.int32) < started) & (self.axis != _FINISHED)

    def probes(self, box: Box, points: Array) -> Array:
        """Eq. 2: move each of `points` `(L, dim)` by one stride along its current axis."""
        return box.clip(jnp.where(self._on_axis, points + self.stride, points))

    def learn(
        self, probed: Array, improved: Array, reduction: float, most_failures: int
    ) -> "DirectedSearch":
        """Update the trackers that `probed`, given which of them `improved`; both `(L,)`.

        A failure turns the tracker round, and a second one shortens its stride on that axis. It
        goes on to the next axis after a success or a second failure.
        """
        failed = probed & ~improved
        here = self._on_axis & failed[:, None]
        exhausted = here & self.turned[:, None]
        stride = jnp.where(here, -self.stride, self.stride) * jnp.where(exhausted, reduction, 1)
        failures = self.failures + exhausted
        moves_on = probed & (improved | self.turned)
        axis = jnp.where(moves_on, self._next_axis(failures < most_failures), self.axis)
        turned = self.turned ^ (failed | (probed & self.turned))
        finished = jnp.sum(axis == _FINISHED, dtype=jnp.int32)
        return DirectedSearch(stride, failures, axis, turned, finished)

    @property
    def _on_axis(self) -> Array:
        return jnp.arange(self.stride.shape[1], dtype=jnp.int32)[None] == self.axis[:, None]

    def _next_axis(self, open_axes: Array) -> Array:
        """Return the first of `open_axes` `(L, dim)` after the current axis, going round."""
        dim = open_axes.shape[1]
        axes = jnp.arange(dim, dtype=jnp.int32)[None]
        unrolled = jnp.where(axes > self.axis[:, None], axes, axes + dim)
        first = jnp.min(jnp.where(open_axes, unrolled, 2 * dim), axis=1)
        return jnp.where(first < dim, first, jnp.where(first < 2 * dim, first - dim, _FINISHED))
