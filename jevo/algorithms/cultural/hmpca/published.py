"""HMP-CA as the paper describes it."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cultural.hmpca.belief import BeliefSpace
from jevo.algorithms.cultural.hmpca.local import HeterogeneousCA, HeterogeneousState
from jevo.core import Evaluator, Population, checks, random, static
from jevo.operators import lowest
from jevo.operators.starting import first_population

_LARGEST_BELIEF = 1000
"""The compiled program grows with each value that the belief space keeps."""


class HMPCAState(HeterogeneousState):
    belief: BeliefSpace


class HMPCA(HeterogeneousCA[HMPCAState]):
    """Heterogeneous multi-population cultural algorithm, as published.

    Local CAs run DE/rand/1/bin on subsets of the dimensions, and complete their partial solutions
    from one shared belief space. A generation costs two evaluations for each member.

    Args:
        population_size: Members of all local CAs together, rounded down to share evenly.
        division: "logarithmic", "sequential", "jumping", "overlapped" or "customised", with or
            without a count of local CAs ("logarithmic-59", or "log-59"); or a list of subsets of
            the dimensions, counted from 0.
        scale_factor: The lowest weight F of a difference.
        dither: Each CA draws F each generation from `scale_factor` to `scale_factor + dither`.
        crossover_rate: The chance that an owned gene comes from the mutant.
        bound_repair: As for `DE`.
        stall_generations: A local CA that sets no record for so long is initialised again.
        belief_size: Values that the belief space keeps for each dimension.
        accepted: Best members that each CA offers to the belief space in a generation.
    """

    name = "hmpca"

    belief_size: int = static(default=3)
    accepted: int = static(default=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            belief_size=checks.integer("belief_size", self.belief_size, 1, _LARGEST_BELIEF),
            accepted=checks.integer("accepted", self.accepted),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[HMPCAState, Evaluator]:
        local_key, belief_key = random.split(key)
        first, evaluator = first_population(belief_key, self.belief_size, evaluator)
        cost = jnp.broadcast_to(first.cost[:, None], first.solutions.shape)
        belief = BeliefSpace(first.solutions, cost)
        return HMPCAState(self._first_locals(local_key, evaluator), belief), evaluator

    def step(
        self, key: Array, state: HMPCAState, evaluator: Evaluator
    ) -> tuple[HMPCAState, Evaluator]:
        complement_key, evolve_key, restart_key = random.split(key, 3)
        complement = state.belief.complement(complement_key, state.cas.members.cost.shape)
        cas, evaluator = self._evolve(evolve_key, state.cas, complement, evaluator)
        belief = state.belief.accept(*self._offers(cas.members))
        cas = cas.reinitialise_stalled(restart_key, evaluator.space, self.stall_generations)
        return HMPCAState(cas, belief), evaluator

    def _offers(self, members: Population) -> tuple[Array, Array]:
        """Return the owned values of each CA's best members, and their costs: `(offers, dim)`."""
        dim = members.solutions.shape[-1]
        ranked = lowest(members.cost, min(self.accepted, members.size))
        best = jax.vmap(Population.take)(members, ranked)
        cost = jnp.where(self._owned(dim)[:, None], best.cost[..., None], jnp.inf)
        return best.solutions.reshape(-1, dim), cost.reshape(-1, dim)
