"""`jevo list`."""

import inspect

import click

from jevo.algorithms.registry import REGISTRY as ALGORITHMS
from jevo.core import Problem, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.problems.registry import REGISTRY as PROBLEMS
from jevo.registry import Registry

_Registry = Registry[AnyAlgorithm] | Registry[Problem]
_REGISTRIES: dict[str, _Registry] = {"algorithms": ALGORITHMS, "problems": PROBLEMS}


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
        spaces = ", ".join(space.__name__ for space in getattr(factory, "spaces", ()))
        print(f"  {name:<{width}}  {registry.summary(name)}{f' [{spaces}]' if spaces else ''}")


def _print_settings(registry: _Registry, name: str) -> None:
    print(f"{name}: {inspect.getdoc(registry.factories[name])}\n\nDefaults:")
    for setting, parameter in registry.parameters(name).items():
        required = parameter.default is parameter.empty
        print(f"  {setting}{' (required)' if required else f'={parameter.default!r}'}")
