"""Search spaces. To an algorithm, a solution is always a vector of `dim` genes."""

from jevo.core.spaces.box import Box
from jevo.core.spaces.discrete import Discrete, Permutation
from jevo.core.spaces.reals import Reals
from jevo.core.spaces.space import Space

__all__ = ["Box", "Discrete", "Permutation", "Reals", "Space"]
