"""Evolution strategies whose cost grows with the dimension, not its square: for networks."""

from jevo.algorithms.strategies.lm_ma_es import LMMAES
from jevo.algorithms.strategies.openes import OpenES
from jevo.algorithms.strategies.pgpe import PGPE
from jevo.algorithms.strategies.snes import SNES

__all__ = ["LMMAES", "PGPE", "SNES", "OpenES"]
