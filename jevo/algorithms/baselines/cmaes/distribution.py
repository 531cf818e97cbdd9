"""The search distribution of CMA-ES. Equation numbers are those of Hansen's tutorial.

The covariance, step size included, is `D A M A' D`. Samples are `mean + D A z` for standard normal
*draws* z, and all learning happens among the draws, in M. Now and then M's Cholesky factor is
multiplied into A, and M starts again from the identity. The covariance follows the tutorial's
equations, but needs no eigenvectors, and the one matrix that is factored is always well
conditioned. A triangular root also serves step-size control (Krause, Arbonès and Igel, 2016).
"""

import math

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from jevo.algorithms.baselines.cmaes.constants import Constants, expected_length
from jevo.core import Struct, trees


def product(left: Array, right: Array) -> Array:
    """Multiply matrices in full precision, which accelerators do not do by default."""
    return jnp.matmul(left, right, precision="highest")


class Distribution(Struct):
    """A normal distribution with its evolution paths. Vectors have shape `(dim,)`."""

    mean: Array
    deviation: Array
    """D: the standard deviation along each axis."""
    root: Array | None
    """A, `(dim, dim)`: lower triangular, with rows of length 1. None in the diagonal form."""
    learnt: Array
    """M, `(dim, dim)`, or its diagonal in the diagonal form."""
    step_path: Array
    """p_sigma."""
    path: Array
    """p_c, in the coordinates of the draws."""
    age: Array
    """Generations so far."""

    @classmethod
    def around(cls, mean: Array, deviation: Array, diagonal: bool) -> "Distribution":
        """Return a distribution that has learnt nothing."""
        root = None if diagonal else jnp.eye(len(mean), dtype=mean.dtype)
        learnt = jnp.ones_like(mean) if root is None else root
        zero = jnp.zeros_like(mean)
        return cls(mean, deviation, root, learnt, zero, zero, jnp.zeros((), jnp.int32))

    def points(self, draws: Array) -> Array:
        """Equations 39 and 40: turn `draws` `(n, dim)` into points `(n, dim)`."""
        shaped = draws if self.root is None else product(draws, self.root.T)
        return self.mean[None] + self.deviation[None] * shaped

    def draws(self, points: Array) -> Array:
        """Invert `points`, and shorten unlikely draws (Hansen, "Injecting External Solutions")."""
        dim = len(self.mean)
        shaped = (points - self.mean[None]) / self.deviation[None]
        shaped = jnp.clip(jnp.where(self.deviation[None] > 0, shaped, 0), -1e9, 1e9)
        draws = shaped if self.root is None else solve_triangular(self.root, shaped.T, lower=True).T
        longest = math.sqrt(dim) + 2 * dim / (dim + 2)
        length = jnp.linalg.norm(draws, axis=1, keepdims=True)
        return jnp.where(jnp.isfinite(length), draws * jnp.minimum(1, longest / length), 0)

    def moments(self, draws: Array, weights: Array) -> tuple[Array, Array]:
        """Equations 41 and 46: the weighted sum `(dim,)` of `draws`, and their spread, like M."""
        squares = jnp.sum(draws**2, axis=1)
        # A long bad draw could otherwise take away more variance than there is.
        rescaled = jnp.where(weights < 0, weights * len(self.mean) / (squares + 1e-20), weights)
        shift = jnp.sum(jnp.maximum(weights, 0)[:, None] * draws, axis=0)
        if self.root is None:
            return shift, jnp.sum(rescaled[:, None] * draws**2, axis=0)
        return shift, product((rescaled[:, None] * draws).T, draws)

    def updated(self, shift: Array, spread: Array, c: Constants) -> "Distribution":
        """Equations 42 to 47: learn from the `moments` of a whole generation."""
        dim, age = len(self.mean), self.age + 1

        def cumulate(path: Array, rate: Array, push: Array) -> Array:
            return (1 - rate) * path + jnp.sqrt(rate * (2 - rate) * c.mass) * push

        step_path = cumulate(self.step_path, c.step_rate, shift)
        length = jnp.linalg.norm(step_path) / expected_length(dim)
        growth = jnp.exp(jnp.minimum(c.step_rate / c.damping * (length - 1), 1))

        warmed_up = 1 - (1 - c.step_rate) ** (2 * age.astype(shift.dtype))
        steady = length < (1.4 + 2 / (dim + 1)) * jnp.sqrt(warmed_up)
        path = cumulate(self.path, c.path_rate, jnp.where(steady, shift, 0))
        lost = jnp.where(steady, 0, c.path_rate * (2 - c.path_rate))
        line = path**2 if self.root is None else jnp.outer(path, path)
        kept = (c.decay + c.rank_one_rate * lost) * self.learnt
        return self.replace(
            mean=self.points(shift[None])[0],
            deviation=self.deviation * growth,
            learnt=kept + c.rank_one_rate * line + c.rank_mu_rate * spread,
            step_path=step_path,
            path=path,
            age=age,
        )

    def mirrored(self, mean: Array, reverse: Array) -> "Distribution":
        """Move to `mean`, with the axes marked in `reverse` `(dim,)` turned round."""
        sign = jnp.where(reverse, -1, 1).astype(mean.dtype)
        if self.root is None:
            return self.replace(mean=mean, path=sign * self.path, step_path=sign * self.step_path)
        return self.replace(mean=mean, root=sign[:, None] * self.root)

    def factored(self) -> "Distribution":
        """Move what M has learnt into A and D, which leaves the covariance as it is."""
        if self.root is None:
            stretch = jnp.sqrt(jnp.where(self.learnt > 0, self.learnt, 1))
            return self.replace(
                deviation=self.deviation * stretch,
                learnt=jnp.ones_like(stretch),
                path=self.path / stretch,
            )
        identity = jnp.eye(len(self.mean), dtype=self.mean.dtype)
        factor = jax.lax.linalg.cholesky(self.learnt, symmetrize_input=False)
        # M is singular if a generation's draws all lie in a plane, as migrants' may.
        factor = trees.where(jnp.all(jnp.diag(factor) > 1e-3), factor, identity)
        root = product(self.root, factor)
        stretch = jnp.linalg.norm(root, axis=1)
        return self.replace(
            deviation=self.deviation * stretch,
            root=root / stretch[:, None],
            learnt=identity,
            path=solve_triangular(factor, self.path, lower=True),
        )
