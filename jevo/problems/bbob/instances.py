"""COCO's random numbers, and the shifts and rotations that it makes of them, on the host."""

import dataclasses

import numpy as np

from jevo.core.types import Floats
from jevo.machine import require_memory

_MODULUS = 2**31 - 1
_TABLE = 32
_SEEDS_PER_INSTANCE = 10_000
SECOND_STREAM = 1_000_000
LAST_INSTANCE = (_MODULUS - SECOND_STREAM) // _SEEDS_PER_INSTANCE - 1
"""Beyond it, seeds no longer fit the generator."""


def uniform(seed: int, count: int) -> Floats:
    """Draw `(count,)` from Park and Miller's generator with the shuffle of Bays and Durham."""
    stream = [seed]
    for _ in range(8 + _TABLE + count):
        stream.append(stream[-1] * 16807 % _MODULUS)
    table = stream[8 + _TABLE : 8 : -1]
    drawn = [table[0]]
    for fresh in stream[9 + _TABLE :]:
        slot = drawn[-1] // (2**26 + 1)
        drawn.append(table[slot])
        table[slot] = fresh
    return np.array(drawn[1:], np.float64) / float(_MODULUS)


def normal(seed: int, count: int) -> Floats:
    """Draw `(count,)` by the method of Box and Muller."""
    radius, angle = uniform(seed, 2 * count).reshape(2, count)
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle))


@dataclasses.dataclass(frozen=True)
class Instance:
    """The random parts of one instance of one function."""

    function: int
    number: int
    dim: int

    @property
    def seed(self) -> int:
        """Functions 4 and 18 are variants of the ones before them, and share their seeds."""
        return self.function - (self.function in (4, 18)) + _SEEDS_PER_INSTANCE * self.number

    @property
    def optimum(self) -> float:
        """f_opt: a Cauchy draw, to two decimals and within 1000 of 0."""
        ratio = normal(self.seed, 1)[0] / normal(self.seed + 1, 1)[0]
        return float(np.clip(np.floor(1e4 * ratio + 0.5) / 100, -1000, 1000))

    def centre(self, stream: int = 0) -> Floats:
        """Return x_opt, shape `(dim,)`: on a grid within 4 of the origin, and never 0."""
        point = 8 * np.floor(1e4 * uniform(self.seed + stream, self.dim)) / 1e4 - 4
        return np.where(point == 0, -1e-5, point)

    def rotation(self, stream: int = 0) -> Floats:
        """Return a matrix `(dim, dim)` of normal columns after Gram-Schmidt."""
        # Each entry takes two draws, which pass through lists of Python integers.
        require_memory(128 * self.dim**2, f"a bbob rotation at dim={self.dim}", "lower dim")
        columns = normal(self.seed + stream, self.dim**2).reshape(self.dim, self.dim).T
        orthogonal, triangle = np.linalg.qr(columns)
        return np.asarray(orthogonal * np.sign(np.diag(triangle)))

    @property
    def ramp(self) -> Floats:
        """`(i - 1) / (dim - 1)` for each axis i."""
        return np.linspace(0, 1, self.dim)

    def scaling(self, condition: float) -> Floats:
        """Return Lambda^condition, `(dim, dim)`: a diagonal from 1 to the root of `condition`."""
        return np.diag(condition ** (self.ramp / 2))

    def skew(self, condition: float) -> Floats:
        """Return a scaling between two rotations, `(dim, dim)`."""
        return self.rotation(SECOND_STREAM) @ self.scaling(condition) @ self.rotation()
