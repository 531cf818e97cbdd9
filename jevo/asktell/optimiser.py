"""`AskTell`: what the user calls."""

from types import EllipsisType

import numpy as np
from jax.typing import DTypeLike
from numpy.typing import ArrayLike, NDArray

from jevo.asktell import replay, saving
from jevo.asktell.replayer import Replayer
from jevo.core import Problem, Space, checks, conversion, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation import counter
from jevo.core.problem.objectives import FRONT_SIZE, value_shape
from jevo.core.spaces.genes import decode_inside
from jevo.core.types import Floats, Maximize, PyTree, Settings, Solutions, Unchecked
from jevo.engine.job import Job
from jevo.results.fronts import Front, Fronts
from jevo.storage.archive import Content
from jevo.storage.files import PathLike


class AskTell:
    """One run of any algorithm, whose evaluations you make yourself.

    It visits the points of run 0 of `jevo.run` with the same arguments, which mean what they mean
    there and in `Problem`. No limit is needed. With `constrained`, `tell` also takes constraints.
    """

    def __init__(
        self,
        algorithm: AnyAlgorithm,
        space: Space,
        *,
        seed: int = 0,
        max_evaluations: int | None = None,
        max_generations: int | None = None,
        target: float | None = None,
        objectives: int = 1,
        maximize: Maximize = False,
        front_size: int = FRONT_SIZE,
        constrained: bool = False,
        initial: Solutions = None,
        dtype: DTypeLike | None = None,
    ) -> None:
        constraints = replay.PLACEHOLDER if checks.flag("constrained", constrained) else None
        self._job = job = Job(
            algorithms=[algorithm],
            problem=Problem(
                replay.PLACEHOLDER,
                space,
                objectives=objectives,
                maximize=maximize,
                front_size=front_size,
                constraints=constraints,
            ),
            seed=seed,
            max_evaluations=max_evaluations,
            max_generations=INT32_MAX if max_generations is None else max_generations,
            target=target,
            initial=initial,
            dtype=dtype,
        )
        job.warn_of_rounding()
        self._rounding = conversion.ValueRounding(target)
        self._replayer = Replayer(job)

    def ask(self) -> Solutions:
        """Return the solutions that need values: `(n, dim)`, or the space's pytree of `(n, ...)`.

        n may differ from batch to batch, and is 0 once the run is `done`. Until `tell`, asking
        again gives the same solutions.
        """
        genes = self._replayer.waiting()
        self._replayer.asked = True
        return decode_inside(self._job.problem.space, genes.copy())

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Take the objective `values` `(n,)` of the last `ask`, in order. NaN marks a failure.

        Several objectives are `(n, objectives)`. `constraints`, `(n,)` or `(n, m)`, are <= 0 where
        they hold. A refused call changes nothing.
        """
        if not self._replayer.asked:
            raise RuntimeError("no solutions are waiting for values; call ask() before each tell()")
        count = len(self._replayer.waiting())
        told = _numbers("values", values, count)
        shape = (count, *value_shape(objectives := self._job.problem.objectives))
        if told.size != count * objectives:
            each = "one" if objectives == 1 else f"objectives={objectives}"
            raise ValueError(f"values has shape {np.shape(values)}; give {each} each, {shape}")
        if (constraints is not None) != self._job.problem.constrained:
            raise ValueError(
                "tell() takes constraints if, and only if, the AskTell has constrained=True"
            )
        excess = np.zeros(count)
        if constraints is not None:
            excess = np.maximum(_numbers("constraints", constraints, count), 0).sum(axis=1)
        dtype = self._job.precision
        batch = [
            self._rounding(told.reshape(shape), self._job.problem.maximize, dtype).T,
            conversion.round_violations(np.where(np.isnan(excess), np.inf, excess), dtype),
        ]
        self._replayer.answer(np.vstack(batch))

    @property
    def done(self) -> bool:
        """Whether the run has met one of its limits."""
        return not len(self._replayer.waiting())

    @property
    def best_solution(self) -> Solutions:
        """The best solution so far, `(dim,)` or a pytree; at first NaN, or -1 for integers."""
        return decode_inside(
            self._job.problem.space, np.array(self._replayer.tally().best.solution)
        )

    @property
    def recommendation(self) -> Solutions:
        """The point to bet on, like `best_solution`: a distribution's mean, or else the best."""
        return decode_inside(self._job.problem.space, self._replayer.recommendation())

    @property
    def best_fitness(self) -> float | Floats:
        """The objective value of `best_solution`. With several, both hold the best in each."""
        value = np.array(self._replayer.tally().best.value)
        return value if value.ndim else float(value)

    def front(self) -> Front:
        """Return the non-dominated `(solutions, values)` so far, as `Result.front` does."""
        if (front := self._replayer.tally().front) is None:
            raise ValueError("one objective has no front; see best_fitness and best_solution")
        return Fronts.of_problem(self._job.problem, **trees.take(vars(front), None)).of(0)

    @property
    def violation(self) -> float:
        """The summed constraint violation of `best_solution`; 0 means feasible."""
        return float(self._replayer.tally().best.violation)

    @property
    def evaluations(self) -> int:
        """The number of values told."""
        return int(counter.to_int(self._replayer.tally().evaluations))

    @property
    def generations(self) -> int:
        """The steps finished after the initial population."""
        return int(self._replayer.tally().generation)

    def save(self, path: PathLike) -> None:
        """Write all that `load` needs to go on, whole or not at all. Any moment will do."""
        saving.FORMAT.write(path, saving.job_to_tree(self._job) | self._replayer.to_tree())

    @staticmethod
    def load(
        path: PathLike,
        *,
        algorithm: AnyAlgorithm | None = None,
        space: Space | None = None,
        like: PyTree = None,
        max_evaluations: int | EllipsisType | None = ...,
        max_generations: int | EllipsisType | None = ...,
        target: float | EllipsisType | None = ...,
    ) -> "AskTell":
        """Go on from a file. It holds no code, so pass again an `algorithm` or `space` of yours.

        For a `TreeSpace` of your own containers, such as a network, one solution as `like` will do.

        A limit that is given replaces the saved one, and None removes it. The run then visits the
        points of one that had always had those limits, and asks for none of them twice.
        """
        given = {
            "max_evaluations": max_evaluations,
            "max_generations": max_generations,
            "target": target,
        }
        limits = {name: value for name, value in given.items() if value is not ...}
        return optimiser_from_tree(saving.FORMAT.read(path, dict), algorithm, space, limits, like)

    def __repr__(self) -> str:
        if self._job.problem.objectives == 1:
            found = f"best fitness {self.best_fitness:.7g}"
        else:
            found = f"{len(self.front().values)} points in the front"
        return f"AskTell({self._job.algorithms[0].name}: {self.evaluations} evaluations, {found})"


def optimiser_from_tree(
    tree: Content,
    algorithm: AnyAlgorithm | None = None,
    space: Space | None = None,
    limits: Settings | None = None,
    like: PyTree = None,
) -> AskTell:
    """Rebuild an optimiser from what `AskTell.save` wrote, perhaps with other `limits`."""
    optimiser = AskTell(**saving.arguments_from_tree(tree, algorithm, space, like) | (limits or {}))
    optimiser._replayer.restore(tree, bool(limits))
    return optimiser


def _numbers(name: str, given: Unchecked, count: int) -> NDArray[np.float64]:
    """Return real numbers as `(count, m)`."""
    try:
        array = np.atleast_1d(conversion.as_array(given))
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give {count} alike") from None
    if (reals := conversion.as_reals(array, booleans=name == "values")) is None:
        raise TypeError(f"{name}={given!r:.80} must be real numbers, with NaN for a failure")
    if len(array) != count:
        raise ValueError(
            f"{name} has length {len(array)}, and ask() gave {count} solutions; "
            "give one for each, with NaN for any that failed"
        )
    return reals.reshape(count, -1 if count else 1)
