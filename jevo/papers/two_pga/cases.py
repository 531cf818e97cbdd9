"""The paper's four problems, and the algorithms that it runs on each."""

import dataclasses

import jevo.problems
from jevo.algorithms.hierarchical import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.algorithms.hierarchical.levels import Levels
from jevo.core import Problem
from jevo.core.types import Settings

REFERENCE = "SPGA"
DEFAULT = "2PGA"
CONTROL = "SPGA at 2PGA's mutation rate"
FEW_CHILDREN = "SPGA with 3PGA's offspring"
THREE_LEVELS = "3PGA"


@dataclasses.dataclass(frozen=True)
class Case:
    """A problem with its settings from Tables 1 and 21 to 28."""

    name: str
    problem_settings: Settings
    population_size: int
    mutation_rate: float
    generations: int
    three_levels: Settings | None = None

    def problem(self) -> Problem:
        """Build the problem."""
        return jevo.problems.get(self.name, **self.problem_settings)

    def main_algorithms(self) -> dict[str, HierarchicalGA]:
        """Return SPGA, the default 2PGA, our control, and the pair of Table 29 or 30 if any."""
        shared: Settings = {
            "population_size": self.population_size,
            "mutation_rate": self.mutation_rate,
        }
        plain, divided = SPGA(**shared), TwoPGA(**shared)
        elite, rest = Levels.create(self.population_size, (divided.elite_size,), None).sizes
        overall = self.mutation_rate * (elite / 2 + rest * 2) / self.population_size
        found = {REFERENCE: plain, DEFAULT: divided, CONTROL: plain.replace(mutation_rate=overall)}
        if self.three_levels is not None:
            found[FEW_CHILDREN] = plain.replace(offspring=sum(self.three_levels["offspring"]))
            found[THREE_LEVELS] = ThreePGA(**shared, **self.three_levels)
        return found

    def sweeps(self) -> dict[str, dict[str, Settings]]:
        """Return, for each group of four tables, the changes to the default 2PGA in each row."""
        rate = self.mutation_rate
        return {
            "division point": {
                f"n_d = {point:.0%}": {} if point == 0.1 else {"division_point": point}
                for point in (0, 0.1, 0.25, 0.5)
            },
            "elite size": {f"es = {size:.0%}": {"elite_size": size} for size in (0.05, 0.25, 0.45)},
            "migration interval": {
                f"i_m = {share:.0%}": {
                    "migration_interval": max(1, round(share * self.generations))
                }
                for share in (0.02, 0.05, 0.1)
            },
            "migration condition": {
                f"c_m = {limit:.2f}": {"migration_condition": limit} for limit in (1.01, 1.05, 1.1)
            },
            "mutation rates": {
                "m_p = m_e = m": {"level_mutation_rates": (rate, rate)},
                "m_p = 2m, m_e = m/2": {},
                "m_p = m_e = m/2": {"level_mutation_rates": (rate / 2, rate / 2)},
            },
        }


CASES = (
    Case("ackley", {"dim": 30, "bounds": (-20, 30)}, 100, 0.1, 100_000, {"offspring": (8, 10, 4)}),
    Case(
        "mgp-fir",
        {},
        80,
        0.4,
        300,
        {"middle_sizes": (42,), "offspring": (6, 8, 2), "level_mutation_rates": (0.1, 0.2, 1)},
    ),
    Case("rastrigin", {"dim": 50, "bounds": (-20, 30), "amplitude": 100}, 100, 0.1, 100_000),
    Case("tsp", {}, 40, 0.2, 2000),
)
"""In the order of the paper's tables."""
