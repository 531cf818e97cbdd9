"""The runs' last populations and states, for `run(keep=...)`."""

import jax
import numpy as np

from jevo.core import Population, precision, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.evaluation.cost import to_value
from jevo.core.spaces.genes import decode_inside
from jevo.core.types import HostArray, PyTree, Settings
from jevo.engine.checkpoints.ledger import Outcome
from jevo.engine.checkpoints.paths import filled_like
from jevo.engine.compiling.cache import compiled
from jevo.engine.job import Job
from jevo.engine.stepping import Run
from jevo.results.result import Members


def check_keepable(job: Job, batch: Run) -> None:
    """Raise, before any work, if a population is to be kept and the algorithm shows none."""
    if "population" in job.keep:
        with precision.scope(job.precision):
            jax.eval_shape(lambda *run: _populations(*run), batch.algorithm, batch.state)


def kept_fields(job: Job, outcomes: list[Outcome]) -> list[Settings]:
    """Return, for each of the job's algorithms, the fields of its result that `keep` asks for."""
    known = [outcome for outcome in outcomes if "final" in outcome]
    if not (job.keep and known):
        return [{} for _ in job.algorithms]

    def blank(column: HostArray) -> HostArray:
        nothing = np.nan if column.dtype.kind == "f" else 0
        return np.full((job.tasks, *column.shape[1:]), nothing, column.dtype)

    table = {path: blank(column) for path, column in known[0]["final"].items()}
    for outcome in known:
        real = outcome["task"] < job.tasks
        for path, column in outcome["final"].items():
            table[path][outcome["task"][real]] = column[real]
    with precision.scope(job.precision):
        begin = jax.eval_shape(
            lambda context, *run: context.start(*run),
            job.context,
            trees.take(job.numbers, 0),
            np.int32(0),
        )
        runs = filled_like({"run": begin}, table, "the checkpoint", leading=1)["run"]
        fields: Settings = {"state": runs.state} if "state" in job.keep else {}
        if "population" in job.keep:
            arguments = runs.algorithm, runs.state
            members = jax.device_get(compiled(_populations, *arguments)(*arguments))
            fitness = to_value(members.cost, job.problem.constrained, job.problem.maximize)
            solutions = decode_inside(job.problem.space, np.array(members.solutions))
            fields["population"] = Members(solutions, fitness)
        parts = (
            slice(index * job.runs, (index + 1) * job.runs) for index in range(len(job.algorithms))
        )
        return [trees.take(fields, part) for part in parts]


def _populations(algorithms: AnyAlgorithm, states: PyTree) -> Population:
    members: Population = jax.vmap(lambda each, state: each.population(state))(algorithms, states)
    return members
