"""Noticing a comparison in which one algorithm was allowed more evaluations than another."""

import numpy as np

from jevo.study.results import StudyResults

_TOLERANCE = 1.02


def unequal_budgets(study: StudyResults) -> list[str]:
    """Return a sentence on the first problem with unequal budgets, or nothing.

    A run that met the target stopped by choice, so only the others show what a budget was.
    """
    unequal = []
    for problem in study.problems:
        results = study.on(problem).items()
        used = {label: float(np.median(result.evaluations)) for label, result in results}
        allowed = {
            label: float(np.median(result.evaluations[~result.success]))
            for label, result in results
            if not result.success.all()
        }
        if not allowed:
            continue
        used |= allowed
        least, most = min(allowed, key=allowed.__getitem__), max(used, key=used.__getitem__)
        if used[most] > _TOLERANCE * allowed[least]:
            unequal.append(
                f"on {problem}, {most} made {used[most]:,.0f} a run, "
                f"and {least} was stopped at {allowed[least]:,.0f}"
            )
    if not unequal:
        return []
    others = f" (and likewise on {len(unequal) - 1} more)" if len(unequal) > 1 else ""
    return [
        f"The algorithms are compared at unequal numbers of evaluations: {unequal[0]}{others}. "
        "Limit the runs by max_evaluations alone to give all the same budget."
    ]
