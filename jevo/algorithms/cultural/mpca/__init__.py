"""The multi-population cultural algorithm and its four heuristics.

X. He, "Heuristics for Multi-Population Cultural Algorithm", master's thesis, University of
Windsor, 2015.
"""
