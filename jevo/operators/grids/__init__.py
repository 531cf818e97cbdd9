"""The toroidal grids of cellular algorithms."""
