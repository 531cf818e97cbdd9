"""Finding the algorithm and the problem that a command names."""

import inspect
from pathlib import Path

from jevo import algorithms, problems
from jevo.algorithms import Islands
from jevo.algorithms.registry import REGISTRY as ALGORITHMS
from jevo.cli.inputs.user_code import is_reference, load_reference
from jevo.cli.output import remark, wrapped
from jevo.core import Algorithm, Box, Problem, Reals, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Settings
from jevo.problems.tsplib.cities import read_cities

DEFAULT_ON_ISLANDS = "de"
_PASSED_ON = ("maximize", "objectives", "front_size")
_FUNCTION_SETTINGS = ("bounds", "dim", "centre", "scale", *_PASSED_ON)
_CITY_ENDINGS = (".tsp", ".atsp", ".csv", ".tsv", ".txt", ".gz")


def is_city_file(name: str, folder: Path = Path()) -> bool:
    """Say whether `name` stands for a TSPLIB or CSV file. A built-in problem's name never does."""
    if is_reference(name) or name.strip().lower() in problems.names():
        return False
    return name.lower().endswith(_CITY_ENDINGS) or (folder / name).is_file()


def find_algorithm(name: str, settings: Settings, folder: Path = Path()) -> AnyAlgorithm:
    """Return a built-in algorithm, or the class or object at `file.py:name`, with `settings`.

    A setting such as `crossover` may itself be a `file.py:name`.
    """
    if not is_reference(name):
        name = checks.choice("algorithm", name, [*algorithms.names(), Islands.name])
    if name == Islands.name:
        return _islands(settings, folder)
    settings = {
        key: load_reference(value, folder)
        if isinstance(value, str) and is_reference(value)
        else value
        for key, value in settings.items()
    }
    if not is_reference(name):
        return algorithms.get(name, **settings)
    found = load_reference(name, folder)
    if isinstance(found, type) and issubclass(found, Algorithm):
        return found(**settings)
    if isinstance(found, Algorithm):
        return found.replace(**settings)
    raise TypeError(f"{name} is not an algorithm; name a subclass of jevo.core.Algorithm")


def _islands(settings: Settings, folder: Path) -> Islands:
    """Put the algorithm that `settings` name on islands. It gets the settings that they lack."""
    own = list(inspect.signature(Islands).parameters)
    spelt = {key.casefold() if key.casefold() in own else key: v for key, v in settings.items()}
    name = spelt.pop("algorithm", DEFAULT_ON_ISLANDS)
    if not isinstance(name, str):
        raise TypeError(f'algorithm={name!r:.80} must be a name, such as "pso", or file.py:Class')
    if not is_reference(name):
        known = [*own, *ALGORITHMS.parameters(name)]
        spelt = {checks.choice("islands setting", key, known): v for key, v in spelt.items()}
    inner = find_algorithm(name, {key: v for key, v in spelt.items() if key not in own}, folder)
    return Islands(inner, **{key: value for key, value in spelt.items() if key in own})


def find_problem(name: str, settings: Settings, folder: Path = Path()) -> Problem:
    """Return a built-in problem, that of a file of cities, or one made from `file.py:name`.

    That may be a `Problem`, or an objective, whose settings are `dim`, `_PASSED_ON`, and
    either `bounds` or the `scale` and `centre` of a search with none.
    """
    if is_city_file(name, folder):
        return _cities(name, settings, folder)
    if not is_reference(name):
        return problems.get(name, **settings)
    found = load_reference(name, folder)
    if isinstance(found, Problem):
        if settings:
            raise ValueError(f"{name} is a whole Problem; leave out {', '.join(settings)}")
        return found
    given = {
        checks.choice(f"setting for {name}", key, _FUNCTION_SETTINGS): value
        for key, value in settings.items()
    }
    space, label = _space(name, given), name.rpartition(":")[2]
    passed = {key: given[key] for key in _PASSED_ON if key in given}
    return Problem(found, space, **passed, name=label)


def _space(name: str, given: Settings) -> Box | Reals:
    bounds = given.get("bounds")
    if start := {key: given[key] for key in ("centre", "scale") if key in given}:
        if bounds is not None:
            raise ValueError(f"{name} has bounds, so leave out {' and '.join(start)}")
        lengths = [len(value) for value in start.values() if isinstance(value, tuple | list)]
        if "dim" in given or lengths:
            return Reals(given["dim"] if "dim" in given else lengths[0], **start)
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise ValueError(
            f"{name} needs bounds and dim, as in --bounds -5 5 --dim 10; "
            "or for no bounds, the size of a first step, as in --scale 1 --dim 10"
        )
    return Box(bounds[0], bounds[1], given["dim"]) if "dim" in given else Box(*bounds)


def _cities(name: str, settings: Settings, folder: Path) -> Problem:
    """Read a file of cities, and tell the user how it was understood."""
    known = ("decimal", "layout")
    spelt = {checks.choice(f"setting for {name}", key, known): v for key, v in settings.items()}
    problem, account = read_cities(folder / Path(name).expanduser(), **spelt)
    count = problem.space.dim
    remark(wrapped(f"Read {count:,} {'city' if count == 1 else 'cities'} from {name}: {account}."))
    return problem
