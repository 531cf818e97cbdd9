"""HMP-CA with three additions of our own, for functions whose dimensions interact."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.cultural.hmpca.local import HeterogeneousCA, HeterogeneousState, LocalCAs
from jevo.core import Evaluator, Population, checks, random, trees
from jevo.operators import keep_better
from jevo.operators.kernels.pasting import paste_in_turn
from jevo.operators.starting import first_population

_PATTERN_STEPS = 2.0 ** np.arange(-2, 6)
_PROGRESS = 1e-6
"""The relative fall in cost that puts off a full restart."""


class RobustHMPCAState(HeterogeneousState):
    belief: Population
    """One complete solution `(dim,)` with its true cost: the complement for everyone."""
    anchor: Array
    """`(dim,)`: the belief just before the last pattern move."""
    age: Array
    """Generations since the last full restart."""
    milestone: Array
    """The belief's cost when it last made progress."""
    stall: Array
    """Generations since then."""

    @classmethod
    def of(cls, cas: LocalCAs, belief: Population) -> "RobustHMPCAState":
        zero = jnp.zeros((), jnp.int32)
        return cls(cas, belief, belief.solutions, zero, belief.cost, zero)


class RobustHMPCA(HeterogeneousCA[RobustHMPCAState]):
    """HMP-CA with our own additions for dimensions that interact.

    A checked merge, a pattern move and full restarts, none of which is in the paper.
    It takes the settings of `HMPCA`, but for `belief_size` and `accepted`, and these.

    Args:
        pattern_interval: Generations between pattern moves.
        restart_generations: Everything starts again after so long without progress.
    """

    name = "hmpca-robust"

    stall_generations: int = 50
    pattern_interval: int = 10
    restart_generations: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            pattern_interval=checks.integer("pattern_interval", self.pattern_interval),
            restart_generations=checks.integer("restart_generations", self.restart_generations),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[RobustHMPCAState, Evaluator]:
        local_key, belief_key = random.split(key)
        first, evaluator = first_population(belief_key, 1, evaluator)
        cas = self._first_locals(local_key, evaluator)
        return RobustHMPCAState.of(cas, first.take(0)), evaluator

    def step(
        self, key: Array, state: RobustHMPCAState, evaluator: Evaluator
    ) -> tuple[RobustHMPCAState, Evaluator]:
        evolve_key, stall_key, restart_key = random.split(key, 3)
        complement = state.belief.solutions[None, None]
        cas, evaluator = self._evolve(evolve_key, state.cas, complement, evaluator)
        belief, evaluator = self._checked_merge(state.belief, cas.members.best(), evaluator)
        cas = cas.reinitialise_stalled(stall_key, evaluator.space, self.stall_generations)
        state = state.replace(cas=cas, belief=belief, age=state.age + 1)
        state, evaluator = self._pattern_move(state, evaluator)
        return self._restart_if_stuck(restart_key, state, evaluator), evaluator

    def _checked_merge(
        self, belief: Population, leaders: Population, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        """Paste each CA's best part, `leaders` `(K, dim)`, into the belief unless that hurts."""
        start, owned = keep_better(belief, leaders.best()), self._owned(evaluator.space.dim)
        return paste_in_turn(start, leaders.solutions, jnp.asarray(owned), evaluator)

    def _pattern_move(
        self, state: RobustHMPCAState, evaluator: Evaluator
    ) -> tuple[RobustHMPCAState, Evaluator]:
        """Try 8 strides along the belief's recent path, and carry all members with the best."""
        box, here = evaluator.space, state.belief.solutions
        due = state.age % self.pattern_interval == 0
        strides = _PATTERN_STEPS.astype(here.dtype)[:, None] * (here - state.anchor)[None]
        probes = box.clip(here[None] + strides)
        cost, evaluator = evaluator(probes, active=due & (state.age > self.pattern_interval))
        best = Population(probes, cost).best()

        def follow(state: RobustHMPCAState) -> RobustHMPCAState:
            members = state.cas.members
            moved = box.clip(members.solutions + (best.solutions - here)[None, None])
            cas = state.cas.replace(members=members.replace(solutions=moved))
            return state.replace(cas=cas, belief=best)

        state = state.replace(anchor=jnp.where(due, here, state.anchor))
        return trees.when(best.cost < state.belief.cost, follow, state), evaluator

    def _restart_if_stuck(
        self, key: Array, state: RobustHMPCAState, evaluator: Evaluator
    ) -> RobustHMPCAState:
        """Draw everything again when the belief stops improving. The evaluator keeps the best."""
        cost = state.belief.cost
        progressed = cost + _PROGRESS * jnp.abs(cost) < state.milestone
        milestone, stall = trees.where(
            progressed, (cost, jnp.zeros_like(state.stall)), (state.milestone, state.stall + 1)
        )

        def restart(state: RobustHMPCAState) -> RobustHMPCAState:
            solutions = evaluator.space.sample(key, state.cas.members.cost.shape)
            cas = LocalCAs.of(solutions, evaluator.dtype)
            return RobustHMPCAState.of(cas, cas.members.take((0, 0)))

        state = state.replace(milestone=milestone, stall=stall)
        return trees.when(stall >= self.restart_generations, restart, state)
