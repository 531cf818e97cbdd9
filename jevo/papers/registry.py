"""Papers by name."""

from jevo.papers import alpinist, hcga, hmpca, mpca, two_pga

PAPERS = {module.PAPER.name: module.PAPER for module in (hmpca, mpca, hcga, alpinist, two_pga)}
