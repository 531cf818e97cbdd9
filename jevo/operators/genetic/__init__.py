"""The crossovers and mutations of genetic algorithms."""
