"""Selection, variation, repair and topologies: the parts that algorithms share."""

from jevo.operators.differential import binomial_mask, differential_mutation, exponential_mask
from jevo.operators.diversity import entropy_diversity
from jevo.operators.repair import repair_bounds
from jevo.operators.selection import distinct_others, keep_better, lowest
from jevo.operators.topology import neighbour_table

__all__ = [
    "binomial_mask",
    "differential_mutation",
    "distinct_others",
    "entropy_diversity",
    "exponential_mask",
    "keep_better",
    "lowest",
    "neighbour_table",
    "repair_bounds",
]
