"""A job's checkpoints, from the one that it resumes to the one that it leaves."""

import contextlib
import dataclasses
from collections.abc import Sequence

from jevo.engine.checkpoints import identity, resuming
from jevo.engine.checkpoints.folder import Checkpoint, open_checkpoints
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.resuming import OtherJobError, Sampler
from jevo.engine.job import Job
from jevo.results.result import Result
from jevo.storage.files import PathLike


@dataclasses.dataclass(frozen=True)
class Saving:
    """How a job is saved. The first three fields are arguments of `jevo.run`."""

    folder: PathLike | None = None
    seconds: float = 60
    recheck: bool = True
    earlier: Sequence[Checkpoint] = ()
    """Where the folder is empty, the job goes on from the first of these that it can."""


class Saver:
    """Holds a job's folder, on the first host."""

    def __init__(self, job: Job, saving: Saving, stack: contextlib.ExitStack) -> None:
        assert saving.folder is not None
        self._checkpoints = stack.enter_context(open_checkpoints(saving.folder))
        saved = self._checkpoints.load()
        self.job = job if saved is None else resuming.as_saved(job, saved.identity)
        """The job, in the precision in which it was begun."""
        self._identity = identity.identify(self.job)
        self.latest: Checkpoint | None = None
        if saved is not None:
            self.latest = resuming.resume(self.job, self._identity, saved, saving.recheck)
        for earlier in saving.earlier:
            with contextlib.suppress(OtherJobError):
                self.latest = self.latest or resuming.resume(
                    job, self._identity, earlier, saving.recheck
                )
        self._sampler = Sampler(self.job, self.latest, saving.recheck)
        work_left = self.latest is None or self.latest.ledger.unfinished(job.tasks)
        if work_left and self._checkpoints.obstacle is not None:
            raise self._checkpoints.obstacle

    def save(self, ledger: Ledger) -> bool:
        """Add a checkpoint, and say whether that worked."""
        self.latest = Checkpoint(self._identity, self._sampler.samples(ledger), ledger)
        return self._checkpoints.save(self.latest)

    def keep_partial(self, result: Result) -> None:
        """Leave what an interrupted job had found where `jevo.load` can read it."""
        self._checkpoints.keep_partial(result)

    def last(self) -> Checkpoint:
        """Return the checkpoint of the finished job."""
        assert self.latest is not None
        samples = self.latest.samples or self._sampler.samples(self.latest.ledger)
        return Checkpoint(self._identity, samples, self.latest.ledger)
