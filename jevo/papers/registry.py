"""Papers by name."""

import importlib
import pkgutil
from pathlib import Path

from jevo.papers.lab import Paper


def papers() -> dict[str, Paper]:
    """Return the `PAPER` of every module beside this one."""
    modules = [
        importlib.import_module(f"jevo.papers.{module.name}")
        for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    ]
    return {module.PAPER.name: module.PAPER for module in modules if hasattr(module, "PAPER")}
