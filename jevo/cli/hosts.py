"""Joining the other hosts of a distributed job."""

import os

import jax

from jevo.core import checks
from jevo.core.types import Settings

_VARIABLES = ("JAX_COORDINATOR_ADDRESS", "JAX_NUM_PROCESSES", "JAX_PROCESS_ID")
_SCHEDULERS = {"SLURM_JOB_ID": "slurm", "OMPI_COMM_WORLD_SIZE": "ompi"}


def join_hosts() -> bool:
    """Start `jax.distributed`, and say whether this host is the one that writes."""
    jax.distributed.initialize(**_cluster_settings())
    return jax.process_index() == 0


def _cluster_settings() -> Settings:
    """Read the environment alone. JAX's own detection may ask a cloud's metadata server."""
    address, count, rank = (os.environ.get(name, "") for name in _VARIABLES)
    if address and count.isdecimal() and rank.isdecimal():
        hosts = checks.integer("JAX_NUM_PROCESSES", int(count))
        settings = {
            "coordinator_address": address,
            "num_processes": hosts,
            "process_id": checks.integer("JAX_PROCESS_ID", int(rank), 0, hosts - 1),
            "cluster_detection_method": "deactivate",
        }
        if address.startswith(("127.", "localhost:", "[::1]")):
            # A job on one machine has no reason to listen on its other interfaces.
            settings["coordinator_bind_address"] = address
        return settings
    for variable, method in _SCHEDULERS.items():
        if variable in os.environ:
            return {"cluster_detection_method": method}
    raise ValueError(
        "--distributed found no cluster: start it with srun or mpirun, or on each host set "
        "JAX_COORDINATOR_ADDRESS=host:port, JAX_NUM_PROCESSES and JAX_PROCESS_ID (from 0)"
    )
