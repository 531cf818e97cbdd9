"""Sorts, reductions and loops in the forms that compile to fast code."""
