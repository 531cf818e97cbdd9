"""Looking up algorithms and problems by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from jevo.core import checks
from jevo.core.types import Setting

Item = TypeVar("Item")


class Registry(Generic[Item]):
    """Named factories. A misspelt name or setting is answered with the nearest right one."""

    def __init__(self, kind: str, factories: Mapping[str, Callable[..., Item]]) -> None:
        self.kind = kind
        self.factories = dict(factories)

    def resolve(self, name: str) -> str:
        """Return the registered spelling of `name`."""
        return checks.choice(self.kind, name, self.factories)

    def parameters(self, name: str) -> Mapping[str, inspect.Parameter]:
        """Return the settings that `name` takes."""
        return inspect.signature(self.factories[self.resolve(name)]).parameters

    def summary(self, name: str) -> str:
        """Return the first line of the docstring of `name`."""
        return (inspect.getdoc(self.factories[self.resolve(name)]) or "").partition("\n")[0]

    def build(self, name: str, settings: Mapping[str, Setting]) -> Item:
        """Call the factory of `name` with `settings`."""
        name = self.resolve(name)
        known = self.parameters(name)
        spelt = {checks.choice(f"{name} setting", key, known): settings[key] for key in settings}
        return self.factories[name](**spelt)
