"""Finding out whether an algorithm looks at its limits, and so would run otherwise under others."""

from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Evaluator, precision, static, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.evaluation.tally import Tally
from jevo.core.problem.definition import ROLES
from jevo.core.problem.external import Placeholder
from jevo.engine.compiling.traces import trace
from jevo.engine.job import Job
from jevo.engine.stepping import Run, RunContext


def pacing_objection(job: Job) -> str | None:
    """Say why the job's runs cannot go on under other limits than they began with; or return None.

    The algorithm is traced twice, and told something else of its limits each time.
    """
    roles = [role for role in ROLES if getattr(job.problem, role) is not None]
    problem = job.context.problem.replace(**dict.fromkeys(roles, Placeholder()))
    context = job.context.replace(problem=problem)

    def two_generations(context: RunContext, algorithm: AnyAlgorithm, index: Array) -> Run:
        return context.step(context.start(algorithm, index))

    with precision.scope(job.precision):
        first, second = (
            trace(
                two_generations,
                *trees.shapes((_Context(**vars(context), told=told), trees.take(job.numbers, 0))),
                jax.ShapeDtypeStruct((), np.int32),
                effects=False,
            )
            for told in (0, 1)
        )
    if first.digest == second.digest:
        return None
    return (
        f"{job.algorithms[0].name} paces itself by its limits, so a run under other limits "
        "differs from its start"
    )


class _Evaluator(Evaluator):
    """Tells the algorithm `told` about its limits, while counting as usual."""

    told: int | None = static(default=None)

    def __call__(self, solutions: Array, active: ArrayLike | None = None) -> tuple[Array, Self]:
        cost, after = Evaluator.__call__(self.replace(told=None), solutions, active)
        return cost, after.replace(told=self.told)

    @property
    def remaining(self) -> Array:
        return super().remaining if self.told is None else jnp.asarray(self.told, np.int32)

    @property
    def progress(self) -> Array:
        return jnp.asarray(self.told, self.dtype)

    @property
    def done(self) -> Array:
        return jnp.asarray(bool(self.told))


class _Context(RunContext):
    told: int = static()

    def _evaluator(self, tally: Tally) -> Evaluator:
        return _Evaluator(**vars(super()._evaluator(tally)), told=self.told)
