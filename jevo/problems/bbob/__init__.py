"""The 24 noiseless BBOB functions, with the instances of the COCO platform.

N. Hansen, S. Finck, R. Ros and A. Auger, "Real-Parameter Black-Box Optimization Benchmarking 2009:
Noiseless Functions Definitions", INRIA research report 6829.
"""

from jevo.problems.bbob.problem import PROBLEMS, bbob, instance_bytes

__all__ = ["PROBLEMS", "bbob", "instance_bytes"]
