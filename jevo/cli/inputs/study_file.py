"""Reading the TOML file of a study. `docs/study-files.md` describes it."""

import dataclasses
import difflib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

from jevo.cli.inputs.subjects import find_algorithm, find_problem
from jevo.cli.inputs.toml import TomlTable, is_one_of, read_toml, table, with_known_keys
from jevo.cli.inputs.user_code import is_reference, load_reference
from jevo.core import Problem, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Settings, Unchecked
from jevo.problems.suites import MEMBER_SETTINGS, suite
from jevo.study.results import find_label
from jevo.study.running.cells import RUN_SETTINGS, Cell, check_cells_fit
from jevo.study.running.labelling import is_suite, unique
from jevo.study.running.sweeping import expand

Subject = TypeVar("Subject", AnyAlgorithm, Problem)

_TOP_KEYS = ("title", "baseline", "run", "algorithms", "problems")
_ENTRY_KEYS = {
    "algorithms": ("name", "label", "run", "sweep"),
    "problems": ("name", "label", "run"),
}


@dataclasses.dataclass(frozen=True)
class StudyFile:
    """What a file asks for."""

    title: str
    baseline: str | None
    cells: list[Cell]
    points: dict[str, Settings]


@dataclasses.dataclass(frozen=True)
class _Item(Generic[Subject]):
    """An algorithm or a problem, with the run settings that are its own."""

    subject: Subject
    run: Settings
    point: Settings | None = None


def read_study(path: Path) -> StudyFile:
    """Read and check a study's file. Python files that it names are found relative to it."""
    document = read_toml(path)
    for key in document:
        if is_one_of(key, RUN_SETTINGS):
            raise ValueError(f"{key!r} is a run setting; move it under [run] in {path}")
    top = with_known_keys(f"key in {path.name}", document, _TOP_KEYS)
    shared = _run_settings(top)
    algorithms = _items(top, "algorithms", _algorithms, path)
    problems = _items(top, "problems", _problems, path)
    check_cells_fit(len(algorithms), len(problems))
    cells = [
        Cell(first, second, one.subject, other.subject, _merged(shared, other.run, one.run))
        for second, other in problems.items()
        for first, one in algorithms.items()
    ]
    baseline = _text(top, "baseline")
    return StudyFile(
        title=_text(top, "title") or "Study",
        baseline=baseline and find_label("baseline", baseline, list(algorithms)),
        cells=cells,
        points={label: item.point for label, item in algorithms.items() if item.point},
    )


def _text(holder: TomlTable, key: str) -> str | None:
    value = holder.get(key)
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise ValueError(f"{key} = {value!r:.80} must be some text in quotes")
    return value


def _run_settings(holder: TomlTable) -> Settings:
    return with_known_keys("run setting", table("run", holder.get("run", {})), RUN_SETTINGS)


def _merged(*layers: Settings) -> Settings:
    """Let later settings replace earlier ones. Either form of a target replaces the other."""
    merged: Settings = {}
    targets = {"target", "target_error"}
    for layer in layers:
        replaced = targets if targets & layer.keys() else set()
        merged = {name: value for name, value in merged.items() if name not in replaced} | layer
    return merged


_Build = Callable[[TomlTable, Settings, Path], Iterator[tuple[str, _Item[Subject]]]]


def _items(
    top: TomlTable, kind: str, build: _Build[Subject], path: Path
) -> dict[str, _Item[Subject]]:
    entries = top.get(kind)
    if not isinstance(entries, tuple) or not entries:
        raise ValueError(
            f'{path} needs a list of {kind}: write {kind} = ["NAME", ...] at the top, or for each '
            f'a block that starts with [[{kind}]] and has name = "NAME"'
        )
    found: list[tuple[str, _Item[Subject]]] = []
    for number, entry in enumerate(entries, 1):
        try:
            found += _entry(entry, _ENTRY_KEYS[kind], build, path.parent)
        except (TypeError, ValueError) as error:
            error.add_note(f"in entry {number} of the {kind} in {path}")
            raise
    return unique(kind, found, remedy='add label = "..." to one of them')


def _entry(
    entry: Unchecked, keys: tuple[str, ...], build: _Build[Subject], folder: Path
) -> list[tuple[str, _Item[Subject]]]:
    given = {"name": entry} if isinstance(entry, str) else table("each entry", entry)
    own = with_known_keys("key", {key: given[key] for key in given if is_one_of(key, keys)}, keys)
    settings = {k.replace("-", "_"): v for k, v in given.items() if not is_one_of(k, keys)}
    if len({name.casefold() for name in settings}) < len(given) - len(own):
        raise ValueError(f"a key is given twice among {', '.join(given)}; keep one spelling")
    try:
        return list(build(own, settings, folder))
    except (TypeError, ValueError) as error:
        # A key that the subject does not know may have been meant for the entry itself.
        for key in (key for key in settings if "name" not in own or repr(key) in str(error)):
            if is_one_of(key, RUN_SETTINGS):
                raise ValueError(f"{key!r} is a run setting; write run.{key} = ...") from None
            if near := difflib.get_close_matches(key.casefold(), keys, n=1, cutoff=0.7):
                raise ValueError(f"unknown key {key!r}. Did you mean {near[0]!r}?") from None
        raise


def _name(own: TomlTable) -> str:
    name = _text(own, "name")
    if name is None:
        raise ValueError('the entry has no name; add name = "NAME", with one from `jevo list`')
    return name.strip()


def _algorithms(
    own: TomlTable, settings: Settings, folder: Path
) -> Iterator[tuple[str, _Item[AnyAlgorithm]]]:
    name = _name(own)
    if is_reference(name) and inspect.isclass(kind := load_reference(name, folder)):
        known = inspect.signature(kind).parameters
        settings = {checks.choice(f"{name} setting", k, known): v for k, v in settings.items()}
    algorithm: AnyAlgorithm = find_algorithm(name, settings, folder)
    label, run = _text(own, "label") or algorithm.name, _run_settings(own)
    if "sweep" not in own:
        yield label, _Item(algorithm, run)
        return
    grid = {key.replace("-", "_"): values for key, values in table("sweep", own["sweep"]).items()}
    variants, points = expand(algorithm, grid, prefix=f"{label} ")
    yield from ((each, _Item(variants[each], run, points[each])) for each in variants)


def _problems(
    own: TomlTable, settings: Settings, folder: Path
) -> Iterator[tuple[str, _Item[Problem]]]:
    name, label, run = _name(own), _text(own, "label"), _run_settings(own)
    member_setting = MEMBER_SETTINGS.get(name.strip().casefold(), "")
    if is_suite(name) and not any(is_one_of(key, [member_setting]) for key in settings):
        for inner, member in suite(name, **settings).items():
            yield f"{label} {inner}" if label else inner, _Item(member, run)
        return
    problem: Problem = find_problem(name, settings, folder)
    yield label or problem.describe()["name"], _Item(problem, run)
