"""L-SHADE: its strategy, its memory of rates, and its archive."""

from jevo.algorithms.baselines.lshade.strategy import LSHADE

__all__ = ["LSHADE"]
