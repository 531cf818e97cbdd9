"""A few points of a job with their values, by which its functions are known again later."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import DynamicProblem, Problem, Space, precision, random, seeds, trees
from jevo.core.evaluation import counter
from jevo.core.problem import calls, dynamic
from jevo.core.problem.definition import ROLES, call_each
from jevo.core.problem.external import External
from jevo.core.types import DType, Floats, HostArray, PyTree
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.compiling.cache import compiled
from jevo.engine.job import Job
from jevo.external.host import Host, request_for
from jevo.results import history
from jevo.results.result import Result

_COMPILED_POINTS = 16
_MOST_GENES = 2**20
"""Fewer points are kept if they would hold more genes than this."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Sample:
    """Points, and what some of a problem's functions gave there. Arrays have the leading axis n."""

    genes: HostArray
    keys: HostArray
    """`(n, 2)`, the words of the keys, which only a noisy objective takes."""
    runs: HostArray
    changes: HostArray
    """Each point met the landscape of its run after so many changes, on a dynamic problem."""
    values: dict[str, Floats]
    """`(n, m)` by role, or under "violation", "best_value" or "metrics.NAME"."""
    scale: float | Floats | None = None
    """If the values are those that a run recorded, and so rounded: the size of a usual one."""

    def row(self, index: int) -> "Sample":
        """Return the sample of one of the points."""
        arrays = {name: value for name, value in vars(self).items() if name != "scale"}
        return dataclasses.replace(self, **trees.take(arrays, slice(index, index + 1)))


class BestPoint(NamedTuple):
    """The best point of a run, as the run recorded it; or a point of its front."""

    genes: HostArray
    value: float | Floats
    violation: float
    run: int
    evaluations: int
    first_value: float | Floats
    """The best value of the initial population."""


def best_in_ledger(job: Job, ledger: Ledger) -> Iterator[BestPoint]:
    """Yield the best point of each run that has one, leaving out chunks that are to be redone."""
    for outcome in ledger.outcomes:
        past = outcome["history"]["best_fitness"]
        last = history.points_until(outcome["generations"]) - 1
        values = past[np.arange(len(past)), last]
        genes = outcome["solution"]
        if "front" in outcome:
            genes, values = (outcome["front"][name][:, 0] for name in ("solutions", "values"))
        columns = genes, values, outcome["violation"], outcome["task"] % job.runs
        yield from _found(*columns, counter.to_int(outcome["evaluations"]), past[:, 0])
    for number, batch in ledger.suspended.items():
        if (arrays := batch.arrays) is not None:
            best = [arrays[f"run.tally.best.{name}"] for name in ("solution", "value", "violation")]
            if job.problem.objectives > 1:
                best[:2] = (arrays[f"run.tally.front.{n}"][:, 0] for n in ("solutions", "values"))
            runs = ledger.tasks_of([number])[0] % job.runs
            counts = counter.to_int(arrays["run.tally.evaluations"])
            lanes = (*best, runs, counts, arrays["history.best_fitness"][:, 0])
            begun = slice(None) if batch.unbegun is None else ~batch.unbegun
            yield from _found(*trees.take(lanes, begun))


def best_in_result(job: Job, result: Result) -> Iterator[BestPoint]:
    """Yield the best point of each of a result's runs that has one."""
    solutions, values = result.best_solution, result.best_fitness
    if (fronts := result.fronts) is not None:
        solutions, values = trees.take((fronts.solutions, fronts.values), (slice(None), 0))
    genes = job.problem.space.encode(solutions).astype(_gene_dtype(job))
    columns = genes, values, result.violation, np.arange(result.runs)
    return _found(*columns, result.evaluations, result.history.best_fitness[:, 0])


def _found(*columns: HostArray) -> Iterator[BestPoint]:
    points = map(BestPoint._make, zip(*columns, strict=True))
    return (point for point in points if np.isfinite(point.value).all())


def recorded_sample(job: Job, best: Sequence[BestPoint], roles: Collection[str]) -> list[Sample]:
    """Return what runs recorded of the functions in `roles`, as one sample or none."""
    values = {}
    # The key that a noisy objective was given at the best point is not known.
    if "objective" in roles and not job.problem.noisy:
        values["objective"] = np.array([np.ravel(point.value) for point in best], float)
    if job.problem.constrained and {"constraints", "equalities"}.intersection(roles):
        values["violation"] = np.array([[point.violation] for point in best], float)
    if not (best and values):
        return []
    sizes = np.abs(np.array([point.first_value for point in best]))
    return [
        Sample(
            genes=np.stack([point.genes for point in best]),
            keys=np.zeros((len(best), 2), np.uint32),
            runs=np.array([point.run for point in best], np.int32),
            changes=_changes(job, np.array([point.evaluations - 1 for point in best])),
            values=values,
            scale=sizes.max(axis=0, initial=0, where=np.isfinite(sizes)).astype(float),
        )
    ]


def first_answers(job: Job) -> list[Sample]:
    """Return the first calls that a job made of its Python functions, if it began with run 0."""
    samples = []
    for role in roles_of(job, external=True):
        function = getattr(job.problem, role)
        answers = function.first_answers.get(role, []) if isinstance(function, Host) else []
        # A call that failed may well succeed another time.
        kept = [
            (number, answer)
            for number, answer in enumerate(answers)
            if answer.value is not None and not np.isnan(answer.value).any()
        ]
        if len({np.size(answer.value) for _, answer in kept}) == 1:
            keys = [(0, 0) if answer.key is None else answer.key for _, answer in kept]
            sample = Sample(
                genes=np.stack([answer.genes for _, answer in kept]),
                keys=np.array(keys, np.uint32),
                runs=np.zeros(len(kept), np.int32),
                changes=_changes(job, np.array([number for number, _ in kept])),
                values={role: np.array([np.ravel(answer.value) for _, answer in kept])},
            )
            samples.append(sample)
    return samples


def fresh_sample(
    job: Job, roles: Collection[str], best: Sequence[BestPoint] = (), most: int = _COMPILED_POINTS
) -> list[Sample]:
    """Evaluate the functions in `roles` at best points and random ones: one sample or none."""
    if not roles:
        return []
    space = job.context.problem.space
    with precision.scope(job.precision):
        numbers = np.arange(max(2, min(most, _MOST_GENES // space.dim)), dtype=np.int32)
        genes, keys = map(np.array, compiled(_draw, space, numbers)(space, numbers))
    for row, point in enumerate(best[: len(genes) // 2]):
        genes[row] = point.genes
    sample = Sample(genes=genes, keys=keys, runs=numbers % 2, changes=numbers % 3, values={})
    return [dataclasses.replace(sample, values=evaluate(job, sample, roles))]


def roles_of(job: Job, *, external: bool) -> list[str]:
    """List the roles of the problem's plain Python functions, or those of its compiled ones."""
    functions = {role: getattr(job.problem, role) for role in ROLES}
    roles = [
        r for r, f in functions.items() if f is not None and isinstance(f, External) == external
    ]
    return roles + ["best_value"] * (isinstance(job.problem, DynamicProblem) and not external)


def all_roles(job: Job) -> list[str]:
    """List the roles of all the problem's functions."""
    return roles_of(job, external=False) + roles_of(job, external=True)


def evaluate(job: Job, sample: Sample, names: Collection[str]) -> dict[str, Floats]:
    """Return the values that the job's functions give now, under the `names` of `Sample.values`."""
    roles = {name.partition(".")[0] for name in names}
    limits = [
        role for role in ("constraints", "equalities") if getattr(job.problem, role) is not None
    ]
    called = roles | {*limits} if "violation" in roles else roles
    traced = called.intersection(roles_of(job, external=False))
    problem = job.context.problem
    arguments = (
        problem.replace(**{role: None for role in ROLES if role not in traced}),
        job.context.seed,
        *(sample.genes, sample.keys, sample.runs, sample.changes),
    )
    with precision.scope(job.precision):
        solutions, landscapes, returned = jax.device_get(compiled(_call, *arguments)(*arguments))
    count = len(sample.genes)
    returned |= {f"metrics.{name}": v for name, v in returned.pop("metrics", {}).items()}
    values = {name: _table(arrays, count) for name, arrays in returned.items()}
    for role in called.intersection(roles_of(job, external=True)):
        values[role] = _ask(job, role, solutions, landscapes, sample)
    if "violation" in roles:
        tolerances = {role: calls.tolerance_of(problem, role) for role in limits}
        totals = [
            sum(calls.excess([values[role][row]], tolerances[role], np) for role in limits)
            for row in range(count)
        ]
        values["violation"] = np.nan_to_num(totals, nan=np.inf, posinf=np.inf)[:, None]
    return {name: table for name, table in values.items() if name.partition(".")[0] in roles}


def _draw(space: Space, numbers: Array) -> tuple[Array, Array]:
    gene_key, noise_key = random.split(seeds.as_key(seeds.seed_words(0)))
    keys = jax.random.key_data(random.fold_in(noise_key, numbers))
    return space.sample(gene_key, numbers.shape), keys


def _call(
    problem: Problem, seed: Array, genes: Array, keys: Array, runs: Array, changes: Array
) -> tuple[PyTree, PyTree, dict[str, PyTree]]:
    """Return the solutions, their landscapes, and what the problem's functions give, by role."""
    dtype = jax.dtypes.canonicalize_dtype(np.float64)
    if not isinstance(problem, DynamicProblem):
        return problem.space.decode(genes), None, call_each(problem, genes, keys, dtype)

    def one(solution: Array, words: Array, run: Array, count: Array) -> tuple[PyTree, PyTree]:
        key = seeds.run_keys(seed, run)[1]

        def change(index: Array, landscape: PyTree) -> PyTree:
            change_key = dynamic.landscape_key(key, index + 1)
            return dynamic.next_landscape(problem, change_key, landscape, dtype)

        first = dynamic.first_landscape(problem, key, dtype)
        landscape = jax.lax.fori_loop(jnp.zeros_like(count), count, change, first)
        returned = {"best_value": dynamic.lowest_cost(problem, landscape, dtype)}
        if problem.objective is not None:
            noise = seeds.as_key(words) if problem.noisy else None
            here = dynamic.in_landscape(problem, landscape)
            returned["objective"] = calls.call_compiled(here, "objective", solution, noise)
        return landscape, returned

    return problem.space.decode(genes), *jax.vmap(one)(genes, keys, runs, changes)


def _ask(job: Job, role: str, solutions: PyTree, landscapes: PyTree, sample: Sample) -> Floats:
    """Call a Python function at each point, as a run would."""
    rows = []
    for row in range(len(sample.genes)):
        problem, at = job.context.problem, slice(row, row + 1)
        if landscapes is not None:
            problem = dynamic.in_landscape(problem, trees.take(landscapes, row))
        words = sample.keys[at].copy() if problem.noisy and role == "objective" else None
        data, int64_leaves = calls.data_for(problem, role)
        data = jax.tree.map(trees.host_copy, data)
        count = problem.objectives if role == "objective" else 1
        request = request_for(
            role, trees.take(solutions, at), data, int64_leaves, words, job.precision, count
        )
        answers = getattr(problem, role).answer(request)
        if answers.error is not None:
            raise answers.error
        rows.append(np.ravel(answers.values[0]))
    # Constraints may return more values at one point than at another.
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row))) for row in rows])


def _table(arrays: PyTree, count: int) -> Floats:
    columns = [np.reshape(array, (count, -1)) for array in jax.tree.leaves(arrays)]
    return np.hstack([np.zeros((count, 0)), *columns]).real.astype(np.float64)


def _changes(job: Job, evaluations: HostArray) -> HostArray:
    """Return how often the landscape had changed after so many evaluations."""
    period = job.problem.period if isinstance(job.problem, DynamicProblem) else np.inf
    return np.asarray(evaluations // period, np.int32)


def _gene_dtype(job: Job) -> DType:
    with precision.scope(job.precision):
        return job.context.problem.space.dtype
