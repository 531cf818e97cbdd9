"""Tables 1 and 2: success and generations on four functions."""

from collections.abc import Sequence

import numpy as np

from jevo.papers.hcga.published import ENTRIES
from jevo.study import Study, Table, statistics

_MEASURES = ("success %", "generations", "mean best", "variance")
_FORMATS = (".0f", ",.0f", ".6g", ".1e")


def table(title: str, study: Study, algorithms: Sequence[str]) -> Table:
    """Set each measure of `algorithms` on the study's functions beside the published one."""
    rows = []
    for function in study.problems:
        for algorithm in algorithms:
            result = study[algorithm, function]
            best = result.best_fitness.astype(np.float64)
            measured = (
                100 * result.success.mean(),
                statistics.generations_to_target(result),
                best.mean(),
                best.var(ddof=1) if result.runs > 1 else None,
            )
            pairs = zip(measured, ENTRIES[algorithm, function], strict=True)
            rows.append([function, algorithm, *(value for pair in pairs for value in pair)])
    formats = {
        f"{source}{measure}": spec
        for measure, spec in zip(_MEASURES, _FORMATS, strict=True)
        for source in ("", "published ")
    }
    note = (
        "A run succeeds within 1e-4 of the optimum, and generations are the mean over successful "
        "runs. The paper heads the variance STD."
    )
    return Table(title, ["function", "algorithm", *formats], rows, [note], formats)
