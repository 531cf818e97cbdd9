"""Building the problem of one function, instance and dimension."""

from jevo.core import Box, Problem, checks
from jevo.machine import require_memory
from jevo.problems.bbob.definitions import DEFINITIONS
from jevo.problems.bbob.formulas import MOST_PEAKS
from jevo.problems.bbob.instances import LAST_INSTANCE, Instance
from jevo.problems.bbob.landscape import value


def instance_bytes(dim: int) -> int:
    """Return about how much memory one problem holds: two matrices, the peaks, and a little."""
    return 16 * dim * (dim + MOST_PEAKS) + 4000


def bbob(*, function: int = 1, instance: int = 1, dim: int = 10) -> Problem:
    """One of the 24 noiseless BBOB functions, shifted and rotated as in COCO."""
    source = Instance(
        checks.integer("function", function, 1, len(DEFINITIONS)),
        checks.integer("instance", instance, 1, LAST_INSTANCE),
        checks.integer("dim", dim, 2, why="for bbob"),
    )
    require_memory(3 * instance_bytes(source.dim), f"bbob at dim={dim}", "lower dim")
    landscape = DEFINITIONS[source.function - 1](source)
    return Problem(
        value,
        Box(-5, 5, source.dim),
        data=landscape,
        optimum=source.optimum,
        optimal_solution=tuple(landscape.centre),
        # Optima are as large as 1000, where float32 has steps of 6e-5.
        dtype="float64",
        name="bbob",
        settings={"function": source.function, "instance": source.number, "dim": source.dim},
    )


PROBLEMS = {"bbob": bbob}
