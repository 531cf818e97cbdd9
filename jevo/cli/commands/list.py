"""`jevo list`."""

import inspect
import re

import click

from jevo.algorithms import Islands
from jevo.algorithms.pareto.base import ParetoAlgorithm
from jevo.algorithms.registry import REGISTRY as ALGORITHMS
from jevo.cli.inputs.subjects import DEFAULT_ON_ISLANDS
from jevo.cli.output import wrapped
from jevo.core import Problem, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.problem.objectives import counted_objectives
from jevo.problems.registry import REGISTRY as PROBLEMS
from jevo.registry import Registry

_Registry = Registry[AnyAlgorithm] | Registry[Problem]
_REGISTRIES: dict[str, _Registry] = {
    "algorithms": Registry("algorithm", {**ALGORITHMS.factories, Islands.name: Islands}),
    "problems": PROBLEMS,
}
_ON_ISLANDS = (
    "Give algorithm as a name. Any setting that is not listed here goes to it, as in "
    "--set algorithm=pso --set population_size=20."
)


@click.command("list")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the algorithms and the problems.

    NAME is `algorithms`, `problems`, or one name, to see its settings.
    """
    homes = {entry: registry for registry in _REGISTRIES.values() for entry in registry.factories}
    chosen = name and checks.choice("name", name, [*_REGISTRIES, *homes])
    if chosen in homes:
        _print_settings(homes[chosen], chosen)
        return
    for title, registry in _REGISTRIES.items():
        if chosen in (None, title):
            _print_names(title, registry)


def _print_names(title: str, registry: _Registry) -> None:
    print(f"{title.capitalize()}:")
    width = max(map(len, registry.factories))
    for name, factory in registry.factories.items():
        kinds = () if factory is Islands else getattr(factory, "spaces", ())
        spaces = ", ".join(space.__name__ for space in kinds)
        if (counts := getattr(factory, "objective_counts", range(1, 2)))[-1] > 1:
            spaces += f"; {counted_objectives(counts)}"
        text = f"{registry.summary(name)}{f' [{spaces}]' if spaces else ''}"
        print(wrapped(text, f"  {name:<{width}}  "))


def _print_settings(registry: _Registry, name: str) -> None:
    _print_docstring(f"{name}: {inspect.getdoc(factory := registry.factories[name])}")
    if isinstance(factory, type) and issubclass(factory, ParetoAlgorithm):
        print()
        _print_docstring(inspect.getdoc(ParetoAlgorithm) or "")
    defaults = {key: parameter.default for key, parameter in registry.parameters(name).items()}
    if name == Islands.name:
        defaults["algorithm"] = DEFAULT_ON_ISLANDS
        print(f"\n{wrapped(_ON_ISLANDS)}")
    print("\nDefaults:")
    for setting, default in defaults.items():
        required = default is inspect.Parameter.empty
        print(wrapped(f"{setting}{' (required)' if required else f'={default!r}'}", "  ", 6))


def _print_docstring(text: str) -> None:
    """Wrap each paragraph, and each argument under "Args:", anew."""
    for number, paragraph in enumerate(text.split("\n\n")):
        if number:
            print()
        for item in re.split(r"\n(?= {4}\S)", paragraph):
            indent = len(item) - len(item.lstrip(" "))
            print(wrapped(" ".join(item.split()), " " * indent, 2 * indent))
