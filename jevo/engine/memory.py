"""Refusing a job that cannot fit in memory, and saying what would."""

from jevo.core import Problem
from jevo.core.types import Device
from jevo.machine import USABLE_SHARE, free_memory, readable
from jevo.results import history


def device_bytes(device: Device) -> int:
    """Return the memory that a job may take on a device."""
    stats = device.memory_stats() or {}
    if device.platform == "cpu" or "bytes_limit" not in stats:
        return free_memory()
    return int(USABLE_SHARE * (stats["bytes_limit"] - stats.get("bytes_in_use", 0)))


def check_results(runs: int, problem: Problem, max_generations: int | None) -> None:
    """Raise if the results alone would not fit on the host."""
    points = int(history.points_until(1000 if max_generations is None else max_generations))
    # Results are held twice while they are put in order.
    dim, objectives = problem.space.dim, problem.objectives
    solutions = objectives + (problem.front_size if objectives > 1 else 0)
    snapshots = 8 * (1 + objectives) * min(points, history.SLOTS)
    each = 2 * (8 * solutions * (dim + objectives) + snapshots + 56)
    if runs * each > (room := free_memory()):
        remedy = f"runs={room // each} would fit" if room >= each else "use fewer dimensions"
        raise ValueError(
            f"the results of runs={runs} at dim={dim} need about {readable(runs * each)} of "
            f"memory, and {readable(room)} is free; {remedy}"
        )


def refuse_batch(job_text: str, batch_size: int, need: int, room: int) -> ValueError:
    """Return the error for a batch that needs more memory than there is."""
    each = need / batch_size
    if each <= room:
        remedy = f"batch_size={int(room // each)} would fit"
    else:
        remedy = (
            f"even one run is too large: a population_size or a dimension "
            f"{each / room:,.1f} times smaller would fit"
        )
    return ValueError(
        f"{job_text} needs about {readable(need)} of memory at batch_size={batch_size}, "
        f"and {readable(room)} is free; {remedy}"
    )
