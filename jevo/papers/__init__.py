"""The papers' experiments, behind `jevo reproduce`.

Each module or package here that has a `PAPER` is found by itself. `lab.py` shows how to write one.
"""
