"""Selection, variation, repair and topologies: the parts that algorithms share."""

from jevo.operators.differential import binomial_mask, differential_mutation, exponential_mask
from jevo.operators.diversity import entropy_diversity
from jevo.operators.genetic.polynomial import polynomial_mutation, simulated_binary_crossover
from jevo.operators.genetic.variation import cross, mutate
from jevo.operators.grids.grid import Grid
from jevo.operators.kernels.packing import evaluate_packed
from jevo.operators.kernels.ranking import ascending
from jevo.operators.migration import migrate
from jevo.operators.pareto.contributions import hypervolume_contributions
from jevo.operators.pareto.crowding import crowding_distances
from jevo.operators.pareto.directions import reference_directions
from jevo.operators.pareto.ranks import non_dominated_ranks
from jevo.operators.repair import repair_bounds
from jevo.operators.selection import distinct_others, keep_better, lowest
from jevo.operators.topology import neighbour_table

__all__ = [
    "Grid",
    "ascending",
    "binomial_mask",
    "cross",
    "crowding_distances",
    "differential_mutation",
    "distinct_others",
    "entropy_diversity",
    "evaluate_packed",
    "exponential_mask",
    "hypervolume_contributions",
    "keep_better",
    "lowest",
    "migrate",
    "mutate",
    "neighbour_table",
    "non_dominated_ranks",
    "polynomial_mutation",
    "reference_directions",
    "repair_bounds",
    "simulated_binary_crossover",
]
