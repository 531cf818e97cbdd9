"""Knowledge sources: what a belief space learns from an island, and how it guides the members.

Equation numbers are those of X. He, "Heuristics for Multi-Population Cultural Algorithm",
master's thesis, University of Windsor, 2015.
"""
