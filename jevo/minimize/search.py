"""What all stages of `minimize` share: the functions, the budget and the best point."""

import collections
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator

import numpy as np

from jevo.core.types import Floats, Solutions
from jevo.external.calls import Answers
from jevo.minimize.constraints import Constraint
from jevo.minimize.function import Function
from jevo.minimize.variables import Variables

_IMPROVEMENTS_KEPT = 256


class BudgetSpent(Exception):  # noqa: N818
    """The evaluations allowed to a stage are used up, or the whole search is over."""


@dataclasses.dataclass(frozen=True)
class Points:
    """Evaluated points, with the leading axis n."""

    genes: Floats
    value: Floats
    violation: Floats
    """Summed over the constraints; 0 means feasible."""
    inequalities: Floats
    equalities: Floats
    returned: tuple[Floats, ...] = ()
    """What the objective and each constraint returned."""

    @functools.cached_property
    def best(self) -> "Points":
        """The one point of least violation, then of least value. NaN comes last."""
        index = 0
        if len(self.value) > 1:
            index = int(np.lexsort((self.value, self.violation, np.isnan(self.value)))[0])
        at = slice(index, index + 1)
        return Points(
            self.genes[at],
            self.value[at],
            self.violation[at],
            self.inequalities[at],
            self.equalities[at],
        )

    def beats(self, other: "Points | None") -> bool:
        """Say whether the first point is better than the first of `other`."""
        return other is None or _rank(self) < _rank(other)


def _rank(point: Points) -> tuple[bool, float, float]:
    value = float(point.value[0])
    return value != value, float(point.violation[0]), value


@dataclasses.dataclass
class Search:
    """The only door to the user's functions. It counts evaluations and keeps the best point."""

    variables: Variables
    objective: Function
    constraints: list[Constraint]
    equality_tolerance: float
    limit: int
    """The count of evaluations at which the current stage ends."""
    target: float | None
    should_stop: Callable[[], bool] | None
    evaluations: int = 0
    batches: int = 0
    best: Points | None = None
    improvements: collections.deque[Points] = dataclasses.field(
        default_factory=lambda: collections.deque(maxlen=_IMPROVEMENTS_KEPT)
    )
    """The latest points that have been the best."""
    met_target: bool = False
    stopped: bool = False
    """Whether `should_stop` has said so."""

    @property
    def functions(self) -> list[Function]:
        """The objective, then the constraints."""
        return [self.objective, *(constraint.function for constraint in self.constraints)]

    @property
    def remaining(self) -> int:
        """The evaluations left to the current stage."""
        return 0 if self.stopped or self.met_target else self.limit - self.evaluations

    @contextlib.contextmanager
    def allowing(self, evaluations: float) -> Iterator[None]:
        """Run a stage, and end it when it asks for more than so many evaluations."""
        outer = self.limit
        self.limit = min(outer, self.evaluations + max(0, int(evaluations)))
        try:
            with contextlib.suppress(BudgetSpent):
                yield
        finally:
            self.limit = outer

    def evaluate(self, points: Floats) -> Points:
        """Evaluate `points` `(n, dim)`. If they do not all fit, take those that do, then raise."""
        if not (room := self.remaining):
            raise BudgetSpent
        found, error = self._measure(self.variables.genes(points[:room]))
        self.batches += 1
        if (best := found.best).beats(self.best):
            self.set_best(best)
            self.improvements.append(best)
        if error is not None:
            raise error
        if self.should_stop is not None:
            self.stopped = self.should_stop()
        if len(points) > room:
            raise BudgetSpent
        return found

    def set_best(self, point: Points) -> None:
        """Take `point` for the answer so far."""
        self.best = point
        if self.target is not None:
            self.met_target = bool(point.violation[0] == 0 and point.value[0] <= self.target)

    def really_constrained(self, point: Points) -> Points:
        """Return `point` with the values that real calls of the constraints give."""
        known = Answers(list(point.value), np.ones(len(point.value), bool))
        found, error = self._constrained(point.genes, known, Function.really)
        if error is not None:
            raise error
        return found

    def _measure(self, genes: Floats) -> tuple[Points, BaseException | None]:
        answers = self.objective(self.variables.solutions(genes))
        self.evaluations += int(np.count_nonzero(answers.called))
        return self._constrained(genes, answers, Function.__call__)

    def _constrained(
        self, genes: Floats, answers: Answers, call: Callable[[Function, Solutions], Answers]
    ) -> tuple[Points, BaseException | None]:
        """Add the constraints' values to the objective's `answers`."""
        value, nothing = np.array(answers.values, float), np.zeros((len(genes), 0))
        returned: list[Floats] = [value]
        sides = []
        for constraint in self.constraints:
            if answers.error is None:
                answers = call(constraint.function, self.variables.solutions(genes))
            if answers.error is not None:
                unknown = np.full(len(genes), np.inf)
                return Points(genes, value, unknown, nothing, nothing), answers.error
            returned.append(_table(answers))
            sides.append(constraint.split(returned[-1]))
        if not sides:
            feasible = np.zeros(len(genes))
            return Points(genes, value, feasible, nothing, nothing, (value,)), answers.error
        inequalities, equalities = map(np.hstack, zip(*sides, strict=True))
        excess = np.hstack([inequalities, np.abs(equalities) - self.equality_tolerance])
        with np.errstate(over="ignore"):
            violation = np.fmin(np.maximum(excess, 0).sum(axis=1), np.inf)
        return Points(genes, value, violation, inequalities, equalities, tuple(returned)), None


def _table(answers: Answers) -> Floats:
    if len(lengths := set(map(len, answers.values))) > 1:
        raise ValueError(
            f"a constraint returned {min(lengths)} values for one solution and {max(lengths)} for "
            "another; return the same number each time"
        )
    return np.array(answers.values)
