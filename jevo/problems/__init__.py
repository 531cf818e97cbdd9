"""Built-in problems."""

from jevo.problems.registry import get, names

__all__ = ["get", "names"]
