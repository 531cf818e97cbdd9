"""The heterogeneous multi-population cultural algorithm.

M. R. Raeesi N., J. Chittle and Z. Kobti, "A New Dimension Division Scheme for Heterogeneous
Multi-Population Cultural Algorithm", 2014.
"""
