"""The three algorithms of Martikainen and Ovaska (2006), with their settings for Ackley."""

from jevo.algorithms.hierarchical.ga import HierarchicalGA
from jevo.core import static


class SPGA(HierarchicalGA):
    """The single-population GA: the better half breeds, and its children replace the rest.

    The settings are those of `HierarchicalGA`.
    """

    name = "spga"

    elite_size: float = static(default=0)


class TwoPGA(HierarchicalGA):
    """The two-population GA: a small elite that mutates little above a plain level that explores.

    The settings are those of `HierarchicalGA`.
    """

    name = "2pga"


class ThreePGA(HierarchicalGA):
    """The three-population GA: elite, middle and low levels, with few children (Tables 25, 28).

    The settings are those of `HierarchicalGA`.
    """

    name = "3pga"

    middle_sizes: tuple[float, ...] = static(default=(0.52,))
    offspring: tuple[float, ...] | None = static(default=(0.08, 0.10, 0.04))
    level_mutation_rates: tuple[float, ...] | None = (0.2, 0.4, 1.0)
