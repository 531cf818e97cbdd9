"""A study in IOHprofiler's format, which IOHanalyzer and `iohinspector` read."""

import collections
import contextlib
import dataclasses
import json
from pathlib import Path

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core.types import Floats, HostArray, Json
from jevo.results.result import Result
from jevo.storage.files import PathLike, make_folder
from jevo.study.escaping import file_name, one_line
from jevo.study.report.exports import Exports
from jevo.study.results import StudyResults
from jevo.study.statistics import histories
from jevo.study.statistics.measures import direction

_FORMAT_VERSION = "0.3.18"
"""The version of IOHexperimenter whose layout this follows."""
_MARK = "jevo "
_FIRST_OWN_ID = 1001
"""Our functions are numbered from here, above all of IOHprofiler's own."""


@dataclasses.dataclass(frozen=True)
class _Function:
    number: int
    name: str
    suite: str


def export_ioh(study: StudyResults, folder: PathLike) -> None:
    """See `Study.export_ioh`."""
    check_static({problem: result.settings["problem"] for (_, problem), result in study.items()})
    exports = Exports(root := make_folder(folder), "ioh")
    write_ioh(study, root, exports)
    exports.remove_stale()


def write_ioh(study: StudyResults, folder: Path, exports: Exports) -> None:
    """Write the files of a study that `check_static` has passed."""
    root = make_folder(folder)
    earlier = set(filter(_is_ours, root.glob("*/IOHprofiler_f*.json")))
    placeholders = {
        problem: _placeholder(list(study.on(problem).values())) for problem in study.problems
    }
    for number, algorithm in enumerate(study.algorithms, 1):
        functions = collections.defaultdict(list)
        for index, problem in enumerate(study.problems):
            if (result := study.get((algorithm, problem))) is not None:
                functions[_function(index, problem, result)].append((result, placeholders[problem]))
        home = make_folder(root / f"{number}-{file_name(algorithm)}")
        earlier -= {_write(exports, home, algorithm, *item) for item in functions.items()}
    # Readers load every index that they find, also those of cells that the study no longer has.
    for index_file in earlier:
        index_file.unlink()


def check_static(descriptions: dict[str, Json]) -> None:
    """Refuse dynamic problems and several objectives, given each label's description."""
    for label, description in descriptions.items():
        if "period" in description:
            raise ValueError(
                f"IOHprofiler's format has no place for the dynamic problem {label!r}; "
                "export a study without it, or use the records of the runs"
            )
        if "objectives" in description:
            raise ValueError(
                f"this export takes one objective, and {label!r} has {description['objectives']}; "
                "export a study without it, or use the records of the runs"
            )


def _is_ours(path: Path) -> bool:
    with contextlib.suppress(ValueError, LookupError, TypeError, OSError):
        return str(json.loads(path.read_bytes())["algorithm"]["info"]).startswith(_MARK)
    return False


def _function(index: int, label: str, result: Result) -> _Function:
    """Put the instances and dimensions of a BBOB function together, under its usual number."""
    problem = result.settings["problem"]
    number = problem["settings"].get("function")
    if problem["name"] == "bbob" and isinstance(number, int):
        return _Function(number, f"f{number}", "BBOB")
    return _Function(_FIRST_OWN_ID + index, one_line(label), "unknown_suite")


def _write(
    exports: Exports,
    home: Path,
    algorithm: str,
    function: _Function,
    cells: list[tuple[Result, float]],
) -> Path:
    stem = f"f{function.number}_{file_name(function.name)}"
    make_folder(home / f"data_{stem}")
    by_dimension: dict[int, list[tuple[str, Json]]] = collections.defaultdict(list)
    for result, placeholder in cells:
        by_dimension[_solutions(result).shape[1]] += _runs(result, placeholder)
    scenarios = []
    for dimension, runs in by_dimension.items():
        path = f"data_{stem}/IOHprofiler_f{function.number}_DIM{dimension}.dat"
        exports.write(home / path, "".join(text for text, _ in runs).encode())
        scenarios.append({"dimension": dimension, "path": path, "runs": [run for _, run in runs]})
    settings = cells[0][0].settings
    index = {
        "version": _FORMAT_VERSION,
        "suite": function.suite,
        "function_id": function.number,
        "function_name": function.name,
        "maximization": settings["problem"]["maximize"],
        "algorithm": {"name": one_line(algorithm), "info": _MARK + settings["algorithm"]["name"]},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    index_file = home / f"IOHprofiler_{stem}.json"
    exports.write(index_file, json.dumps(index, allow_nan=False).encode())
    return index_file


def _solutions(result: Result) -> HostArray:
    parts = [np.reshape(leaf, (result.runs, -1)) for leaf in jax.tree.leaves(result.best_solution)]
    return np.asarray(np.nan_to_num(np.concatenate(parts, axis=1)))


def _course(result: Result) -> Floats:
    """Return what the format calls raw_y, `(runs, points)`: an error, as for BBOB, if it can."""
    problem, course = result.settings["problem"], histories.best_so_far(result)
    is_error = problem["optimum"] is not None and not problem["maximize"]
    return histories.as_error(result, course) if is_error else course


def _placeholder(results: list[Result]) -> float:
    """Return what stands for "nothing yet" on a problem: a value worse than any that was found.

    Readers need a row for evaluation 1 to find the start of a run, and fail on infinities.
    """
    sign = direction(results[0])
    costs = sign * np.concatenate([_course(result).ravel() for result in results])
    worst = float(costs[np.isfinite(costs)].max()) if np.isfinite(costs).any() else np.inf
    return sign * float(np.nan_to_num(worst + max(abs(worst), 1)))


def _runs(result: Result, placeholder: float) -> list[tuple[str, Json]]:
    """Return each run's rows of the data file, and its entry in the index."""
    problem, course = result.settings["problem"], _course(result)
    course = np.nan_to_num(np.where(course == direction(result) * np.inf, placeholder, course))
    instance = problem["settings"].get("instance")
    runs = []
    for run, solution in enumerate(_solutions(result).tolist()):
        rows = {1: placeholder} | _improvements(result.history.evaluations[run], course[run])
        best = min(rows, key=lambda count: direction(result) * rows[count])
        text = "".join(f"{count} {value!r}\n" for count, value in rows.items())
        entry = {
            "instance": instance if isinstance(instance, int) else 1,
            "evals": int(result.evaluations[run]),
            "best": {"evals": best, "y": rows[best], "x": solution},
        }
        runs.append((f"evaluations raw_y\n{text}", entry))
    return runs


def _improvements(counts: NDArray[np.int64], course: Floats) -> dict[int, float]:
    """Return one run's best value by evaluation count, at each improvement and at the end."""
    changed = np.append(True, course[1:] != course[:-1])
    changed[-1] = True
    kept = changed & (counts > 0)
    return dict(zip(counts[kept].tolist(), course[kept].tolist(), strict=True))
