"""Differential evolution.

R. Storn and K. Price, "Differential Evolution: A Simple and Efficient Heuristic for Global
Optimization over Continuous Spaces", Journal of Global Optimization 11, 1997.
"""

import jax.numpy as jnp
from jax import Array

from jevo.core import Algorithm, Box, Evaluator, Population, Reals, checks, random, static
from jevo.operators.differential import (
    PARTNERS,
    binomial_mask,
    differential_mutation,
    exponential_mask,
)
from jevo.operators.repair import REPAIRS, repair_bounds
from jevo.operators.selection import keep_better
from jevo.operators.starting import first_population

STRATEGIES = [f"{mutation}/{crossover}" for mutation in PARTNERS for crossover in ("bin", "exp")]


class DE(Algorithm[Population]):
    """Differential evolution, with all members updated at once.

    Args:
        population_size: Members, and evaluations in each generation.
        strategy: "rand/1", "best/1", "current-to-best/1" or "rand/2", then "/bin" for binomial
            crossover or "/exp" for exponential.
        scale_factor: The weight F of a difference.
        dither: Each generation draws F from `scale_factor` to `scale_factor + dither`.
        crossover_rate: The chance that a gene comes from the mutant.
        bound_repair: "midpoint", "clip", "reflect", "redraw" or "wrap".
    """

    name = "de"
    spaces = (Box, Reals)

    population_size: int = static(default=100)
    strategy: str = static(default="rand/1/bin")
    scale_factor: float = 0.5
    dither: float = 0.0
    crossover_rate: float = 0.9
    bound_repair: str = static(default="midpoint")

    def __post_init__(self) -> None:
        strategy = checks.choice("strategy", self.strategy, STRATEGIES)
        smallest = PARTNERS[strategy.rpartition("/")[0]] + 1
        self._normalise(
            strategy=strategy,
            population_size=checks.integer(
                "population_size", self.population_size, smallest, why=f"for {strategy}"
            ),
            scale_factor=checks.real("scale_factor", self.scale_factor, 0),
            dither=checks.real("dither", self.dither, 0),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Population, Evaluator]:
        return first_population(key, self.population_size, evaluator)

    def step(
        self, key: Array, state: Population, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        dither_key, mutation_key, crossover_key, repair_key = random.split(key, 4)
        mutation, _, crossover = self.strategy.rpartition("/")
        draw_mask = binomial_mask if crossover == "bin" else exponential_mask
        parents = state.solutions

        scale = self.scale_factor + self.dither * random.uniform(dither_key, (), evaluator.dtype)
        best = state.best().solutions if "best" in mutation else None
        mutants = differential_mutation(mutation_key, parents, scale, mutation, best)
        mutants = repair_bounds(repair_key, self.bound_repair, evaluator.space, mutants, parents)
        mask = draw_mask(crossover_key, self.crossover_rate, parents.shape)
        trials = jnp.where(mask, mutants, parents)
        cost, evaluator = evaluator(trials)
        return keep_better(state, Population(trials, cost)), evaluator
