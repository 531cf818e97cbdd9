"""The papers' experiments, behind `jevo reproduce`.

Each has a `PAPER`, which `registry.py` lists. `lab.py` shows how to write one.
"""
