"""The standard algorithms against which others are judged."""

from jevo.algorithms.baselines.de import DE

__all__ = ["DE"]

ALGORITHMS = (DE,)
