"""The 24 noiseless BBOB functions, with the instances of the COCO platform.

N. Hansen, S. Finck, R. Ros and A. Auger, "Real-Parameter Black-Box Optimization Benchmarking 2009:
Noiseless Functions Definitions", INRIA research report 6829.
"""

from jevo.core import Box, Problem, checks
from jevo.problems.bbob.definitions import DEFINITIONS
from jevo.problems.bbob.instances import LAST_INSTANCE, Instance
from jevo.problems.bbob.landscape import value


def bbob(*, function: int = 1, instance: int = 1, dim: int = 10) -> Problem:
    """One of the 24 noiseless BBOB functions, shifted and rotated as in COCO."""
    source = Instance(
        checks.integer("function", function, 1, len(DEFINITIONS)),
        checks.integer("instance", instance, 1, LAST_INSTANCE),
        checks.integer("dim", dim, 2, why="for bbob"),
    )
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
