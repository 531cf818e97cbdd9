"""The jobs whose checkpoints and cells jevo 0.1 left in this folder."""

import numpy as np

import jevo

DE = jevo.algorithms.DE(population_size=4)
BOX = jevo.Box(-5, 5, dim=2)
STATE = {"shift": 1.0, "calls": 0, "fail_at": None}
RUN = {"runs": 2, "max_generations": 5, "dtype": "float64"}


def simulate(x, data):
    STATE["calls"] += 1
    if STATE["calls"] == STATE["fail_at"]:
        raise KeyboardInterrupt
    return float(np.sum(data["weights"] * (x - STATE["shift"]) ** 2))


PLAIN = jevo.Problem(jevo.host(simulate), BOX, data={"weights": np.array([1, 2])})
NARROW = PLAIN.replace(space=jevo.Box([-5, 0.1], [5, 0.1]))
"""It ran in float32, and would now get float64."""


def study(folder):
    problems = {f"shift {n}": jevo.problems.get("sphere", dim=2, shift=n) for n in (1, 2)}
    return jevo.compare(DE, problems | {"plain": PLAIN}, checkpoint=folder, **RUN)
