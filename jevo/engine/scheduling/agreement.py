"""Checking that all hosts were given one job."""

from jevo.engine.checkpoints import identity, samples
from jevo.engine.checkpoints.recheck import change_in_values
from jevo.engine.checkpoints.samples import Sample
from jevo.engine.job import Job
from jevo.engine.scheduling.cluster import Cluster
from jevo.storage.archive import Content


def agree_on_job(job: Job, cluster: Cluster, recheck: bool) -> None:
    """Raise on every host unless all have the settings, and the values, of the first."""
    if cluster.size == 1:
        return

    def describe() -> Content:
        wanted = recheck and cluster.rank == 0
        drawn = samples.fresh_sample(job, samples.all_roles(job), most=2) if wanted else []
        return {"identity": identity.identify(job), "samples": [vars(each) for each in drawn]}

    def compare() -> str | None:
        theirs, mine = first["identity"], described[cluster.rank]["identity"]
        if found := identity.differences(theirs["settings"], mine["settings"], job):
            return "; ".join(found)
        if cluster.rank == 0 or not first["samples"]:
            return None
        if identity.same_search(theirs, mine) is False:
            return "your own algorithm, operators or `record` differ"
        known = [Sample(**sample) for sample in first["samples"]]
        return change_in_values(job, known, theirs["versions"], "the job of host 0")

    first, *_ = described = cluster.each(describe)
    for rank, difference in enumerate(cluster.each(compare)):
        if difference:
            raise ValueError(
                f"host {rank} was given another job than host 0: {difference}. "
                "Make the same call on every host"
            )
