"""What a job found."""

import dataclasses
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from jevo.core.files import PathLike
from jevo.core.precision import Floats
from jevo.engine import archive
from jevo.engine.history import History
from jevo.engine.summary import summarise


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """NumPy arrays with a leading axis over runs, and the settings that made them.

    Attributes:
        best_fitness: `(runs,)`, the best objective value, in the user's sign. A run that saw only
            NaN has the worst value, `inf` (`-inf` when maximising).
        best_solution: `(runs, dim)`, or the space's pytree with a leading axis over runs. A run
            that saw only NaN has NaN here, or -1 for integer genes.
        evaluations: `(runs,)`, points evaluated.
        generations: `(runs,)`, steps taken after the initial population.
        success: `(runs,)`, whether a feasible point met the target. False with no target.
        evaluations_to_target: `(runs,)`, the evaluation that first met it, from 1; otherwise -1.
        invalid: `(runs,)`, evaluations that gave NaN.
        feasible: `(runs,)`, whether there is a best solution and it meets the constraints.
        violation: `(runs,)`, the summed constraint violation of the best solution.
        offline_error: `(runs,)` on a dynamic problem, otherwise None: the mean, over evaluations,
            of the error of the best point since the last change.
        best_error_before_change: Likewise: the mean of that error at the end of each landscape.
        finished: `(runs,)`, false for runs that an interruption cut short or kept from starting.
        metrics: Arrays `(runs,)` by name: the problem's further measures of the best solution.
        history: The course of the runs.
        settings: The algorithm, the problem and the arguments of `run`, as JSON values.
        versions: Of jevo, JAX, NumPy and Python, and the back end.
        seconds: Wall time of the runs.
        compile_seconds: Wall time before them, spent tracing and compiling.
    """

    best_fitness: Floats
    best_solution: Any
    evaluations: NDArray[np.int64]
    generations: NDArray[np.int64]
    success: NDArray[np.bool_]
    evaluations_to_target: NDArray[np.int64]
    invalid: NDArray[np.int64]
    feasible: NDArray[np.bool_]
    violation: Floats
    offline_error: Floats | None
    best_error_before_change: Floats | None
    finished: NDArray[np.bool_]
    metrics: dict[str, NDArray[Any]]
    history: History
    settings: dict[str, Any]
    versions: dict[str, str]
    seconds: float
    compile_seconds: float

    _FORMAT: ClassVar[archive.Format] = archive.Format("result", version=1)

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.best_fitness)

    @property
    def partial(self) -> bool:
        """Whether the job was interrupted before all its runs had finished."""
        return not self.finished.all()

    @property
    def best_run(self) -> int:
        """The index of the best run: the least violation, then the best fitness."""
        sign = -1 if self.settings["problem"]["maximize"] else 1
        return int(np.lexsort((sign * self.best_fitness, self.violation))[0])

    def save(self, path: PathLike) -> None:
        """Write the result to exactly `path`, whole or not at all. `jevo.load` reads it."""
        self._FORMAT.write(path, self._to_tree())

    def _to_tree(self) -> dict[str, Any]:
        return vars(self) | {"history": vars(self.history)}

    @classmethod
    def _from_tree(cls, tree: dict[str, Any]) -> Self:
        fields: dict[str, Any] = tree | {"history": History(**tree["history"])}
        return cls(**fields)

    def __repr__(self) -> str:
        return summarise(self)
