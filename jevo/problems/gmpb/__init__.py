"""The Generalized Moving Peaks Benchmark, as EDOLAB 2.10 defines it for the CEC 2025 competition.

D. Yazdani, M. N. Omidvar, R. Cheng, J. Branke, T. T. Nguyen and X. Yao, "Benchmarking Continuous
Dynamic Optimization: Survey and Generalized Test Suite", IEEE Transactions on Cybernetics 52(5).
"""

from jevo.problems.gmpb.landscape import Landscape
from jevo.problems.gmpb.problem import INSTANCES, PROBLEMS, gmpb

__all__ = ["INSTANCES", "PROBLEMS", "Landscape", "gmpb"]
