"""What is to be optimised."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY
from typing import Literal, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike

from jevo.core import checks, conversion, precision, random, seeds
from jevo.core.problem import external, objectives, rounding
from jevo.core.problem.calls import call_compiled, objective_values, violations
from jevo.core.problem.external import External
from jevo.core.problem.objectives import FRONT_SIZE, MOST_OBJECTIVES
from jevo.core.spaces import Space
from jevo.core.spaces.genes import bounds_loss
from jevo.core.struct import Struct, static
from jevo.core.types import Floats, Json, Maximize, PyTree, Solutions, Unchecked, UserFunction
from jevo.machine import refuse_if_forked

ROLES = ("objective", "constraints", "equalities", "metrics")
"""The functions of a solution that a problem may have."""

_LABELS = ("optimum", "optimal_solution", "optimal_front", "dtype", "name", "settings")

AnyProblem = TypeVar("AnyProblem", bound="Problem")


class Problem(Struct):
    """An objective over a space.

    Args:
        objective: Maps one solution to a scalar, or to one for each of several `objectives`. After
            the solution it takes `data`, if there is any, and then a random key, if the problem is
            `noisy`.
        space: A `Box`, `Reals`, `TreeSpace`, `Discrete` or `Permutation`.
        objectives: How many values the objective returns.
        maximize: Whether larger values are better: one flag, or one for each objective.
        front_size: With several objectives, the most points that a run's front keeps.
        constraints: Maps one solution to values that must all be <= 0. It is also given `data`
            if it has a second parameter.
        equalities: The same, for values that must be within `equality_tolerance` of 0.
        equality_tolerance: How far an equality may be missed.
        data: PyTree pytree of arrays. It is traced, so other data of the same shape reuses the
            compiled program.
        noisy: Whether the objective takes a key, which is new at each evaluation. With "shared" it
            is new in each generation, and the same for all its points.
        fresh_evaluations: If it is noisy, on how many new keys each run's recommendation is judged
            at the end, beyond the budget. By default 32, or none for a `jevo.host` objective.
        metrics: Maps one solution (and `data`, as for `constraints`) to a dict of further
            scalars, which `Result.metrics` reports for each run's best solution.
        optimum: The best value, if known.
        optimal_solution: A solution `(dim,)` that has it, if known.
        optimal_front: With several objectives, values `(n, objectives)` from the best front, if
            known. Studies measure against them.
        dtype: The precision of a run that names none.
        name: A label for summaries and files.
        settings: What made the problem, as JSON values. Results record it.
    """

    objective: UserFunction = static()
    space: Space
    _: KW_ONLY
    objectives: int = static(default=1)
    maximize: Maximize = static(default=False)
    front_size: int = static(default=FRONT_SIZE)
    constraints: UserFunction | None = static(default=None)
    equalities: UserFunction | None = static(default=None)
    equality_tolerance: float = static(default=1e-4)
    data: PyTree = None
    noisy: bool | Literal["shared"] = static(default=False)
    fresh_evaluations: int | None = static(default=None)
    metrics: Callable[..., Mapping[str, ArrayLike]] | None = static(default=None)
    optimum: float | None = static(default=None)
    optimal_solution: tuple[float, ...] | None = static(default=None)
    optimal_front: ArrayLike | tuple[tuple[float, ...], ...] | None = dataclasses.field(
        default=None, repr=False, metadata={"static": True}
    )
    dtype: str | None = static(default=None)
    name: str | None = static(default=None)
    settings: Json | None = static(default=None)
    _int64_leaves: tuple[int, ...] = dataclasses.field(
        init=False, repr=False, metadata={"static": True}
    )
    """Which leaves of `data` were 64-bit integers before a float32 run narrowed them."""

    def __post_init__(self) -> None:
        for role in ROLES:
            function = getattr(self, role)
            if not callable(function) and (function is not None or role == "objective"):
                raise TypeError(f"{role}={function!r:.80} must be one function of a solution")
        if not isinstance(self.space, Space):
            raise TypeError(
                f"space={self.space!r:.80} must be a space such as jevo.Box(-5, 5, dim=10)"
            )
        count = checks.integer("objectives", self.objectives, 1, MOST_OBJECTIVES)
        if count > 1 and (self.optimum is not None or self.optimal_solution is not None):
            raise ValueError(f"objectives={count} have no one optimum; give optimal_front instead")
        self._normalise(
            _int64_leaves=(),
            objectives=count,
            maximize=objectives.checked_flags(self.maximize, count),
            front_size=objectives.checked_front_size(self.front_size, count, self.space.dim),
            optimal_front=objectives.checked_front(self.optimal_front, count),
            noisy=_checked_noisy(self.noisy),
            equality_tolerance=checks.real("equality_tolerance", self.equality_tolerance, 0),
        )
        if self.fresh_evaluations is not None:
            count = checks.integer("fresh_evaluations", self.fresh_evaluations, 0)
            if count and not self.noisy:
                raise ValueError(f"fresh_evaluations={count} is for a noisy problem; leave it out")
            if count and self.objectives > 1:
                raise ValueError(
                    f"fresh_evaluations={count} judges one point, and several objectives have a "
                    "front; leave it out, and give the front's solutions to `evaluate`"
                )
            self._normalise(fresh_evaluations=count)
        if self.optimum is not None:
            self._normalise(optimum=checks.real("optimum", self.optimum))
        if self.optimal_solution is not None:
            self._normalise(optimal_solution=tuple(np.ravel(self.optimal_solution).tolist()))
        if self.dtype is not None:
            self._normalise(dtype=precision.resolve(self.dtype).name)

    @property
    def constrained(self) -> bool:
        """Whether there are constraints or equalities."""
        return self.constraints is not None or self.equalities is not None

    def evaluate(self, solutions: Solutions, *, seed: int = 0) -> Floats:
        """Return the objective values `(...)` of `solutions` `(..., dim)`, in the user's sign.

        Several objectives add a last axis. The precision is float32 for float32 solutions, if that
        suits the bounds and the data, and otherwise float64. `seed` fixes the noise, of which each
        solution always gets its own.
        """
        return self._on_host(_values, solutions, seed)

    def violation(self, solutions: Solutions) -> Floats:
        """Return the summed constraint violation `(...)` of `solutions`; 0 means feasible."""
        return self._on_host(_violations, solutions, 0)

    def describe(self) -> Json:
        """Return the problem as JSON values, without its functions and data."""
        several = {"objectives": self.objectives, "front_size": self.front_size}
        return {
            "name": self.name or getattr(self.objective, "__name__", "objective").strip("<>"),
            "settings": dict(self.settings or {}),
            "space": self.space.describe(),
            "maximize": np.asarray(self.maximize).tolist(),
            "constrained": self.constrained,
            "optimum": self.optimum,
            **(several if self.objectives > 1 else {}),
        }

    def _for_compiler(self, dtype: DTypeLike) -> Self:
        """Cast the arrays, and drop the labels, whose change should not recompile anything."""
        leaves = jax.tree.leaves(self.data)
        return self.replace(
            space=self.space.cast(dtype),
            data=conversion.cast(self.data, dtype, "data", keep_int64=True),
            _int64_leaves=tuple(i for i, leaf in enumerate(leaves) if conversion.is_int64(leaf)),
            **dict.fromkeys(_LABELS),
            fresh_evaluations=None,
        )

    def _at_start(self, key: Array) -> "Problem":
        """Return the problem that a run's first evaluation meets."""
        return self

    def _call_each(self, solutions: Array, keys: Array, dtype: DTypeLike) -> PyTree:
        """Call each function that is compiled, and return all that they return."""
        returned = {}
        for role in ROLES:
            function = getattr(self, role)
            if isinstance(function, External):
                returned[role] = self.space.decode(solutions)
            elif function is not None:
                key_axis = keys if self.noisy and role == "objective" else None
                call = functools.partial(call_compiled, self, role)
                returned[role] = jax.vmap(call)(solutions, key_axis)
        return returned

    def _on_host(self, measure: Callable[..., Array], solutions: Solutions, seed: int) -> Floats:
        refuse_if_forked()
        genes = self.space.encode(solutions)
        if genes.shape[-1:] != (self.space.dim,):
            raise ValueError(
                f"solutions has shape {genes.shape}; its last axis must be {self.space.dim} long"
            )
        single = genes.dtype == np.float32 and float32_loss(self) is None
        dtype = np.dtype(np.float32 if single else np.float64)
        with precision.scope(dtype), external.sessions(external_functions(self)):
            problem = self._for_compiler(dtype)
            if problem.space.dtype.kind == "i" and not np.all(self.space.contains(genes)):
                raise ValueError(f"solutions must all lie in the space {self.space.describe()}")
            rows = genes.reshape(-1, self.space.dim).astype(problem.space.dtype)
            # A new function each time, so that changes to what the objective captures are seen.
            compiled = jax.jit(functools.partial(measure, dtype=dtype))
            _, key = seeds.run_keys(seeds.seed_words(seed), 0)
            values = np.array(compiled(problem, rows, key))
            if error := external.first_failure(external_functions(self)):
                raise error
        return values.reshape(genes.shape[:-1] + values.shape[1:])


# The rest of jevo reaches into a problem through the next four functions alone.


def for_compiler(problem: AnyProblem, dtype: DTypeLike) -> AnyProblem:
    """Return the problem as compiled code takes it: in the run's precision, and with no labels."""
    return problem._for_compiler(dtype)


def external_functions(problem: Problem) -> list[External]:
    """Return those of the problem's functions that run outside the compiled program."""
    functions = (problem.objective, problem.constraints, problem.equalities)
    return [function for function in functions if isinstance(function, External)]


def call_each(problem: Problem, solutions: Array, words: Array, dtype: DTypeLike) -> PyTree:
    """Trace each compiled function once, on `solutions` `(n, dim)` and key `words` `(n, 2)`."""
    return problem._call_each(solutions, seeds.as_key(words), dtype)


def float32_loss(problem: Problem) -> str | None:
    """Say what a float32 run would make of the problem's bounds or data, if it would harm them."""
    return bounds_loss(problem.space) or rounding.data_loss(problem.data) or _wraps(problem)


def _wraps(problem: Problem) -> str | None:
    if not any(map(conversion.is_int64, jax.tree.leaves(problem.data))):
        return None
    with precision.scope(np.float32):
        narrow = problem._for_compiler(np.float32)
        space = narrow.space
        points = np.full((2, space.dim), getattr(space, "values", space.dim), space.dtype)

        def call(data: PyTree, solutions: Array, words: Array) -> PyTree:
            return call_each(narrow.replace(data=data), solutions, words, np.float32)

        arguments = (narrow.data, points, np.full((2, 2), 2**32 - 1, np.uint32))
        if rounding.may_wrap(call, arguments, narrow._int64_leaves):
            return "runs hold integers in 32 bits, in which arithmetic on data may wrap round"
    return None


def _checked_noisy(noisy: Unchecked) -> bool | str:
    if isinstance(noisy, str) and noisy.lower() == "shared":
        return "shared"
    if not isinstance(noisy, bool | np.bool_):
        raise TypeError(f'noisy={noisy!r} must be True or False, or "shared"')
    return bool(noisy)


def _values(problem: Problem, rows: Array, key: Array, dtype: DTypeLike) -> Array:
    keys = random.split(key, len(rows)) if problem.noisy else None
    return objective_values(problem._at_start(key), rows, jnp.ones(len(rows), bool), keys, dtype)[0]


def _violations(problem: Problem, rows: Array, key: Array, dtype: DTypeLike) -> Array:
    return violations(problem._at_start(key), rows, jnp.ones(len(rows), bool), dtype)[0]
