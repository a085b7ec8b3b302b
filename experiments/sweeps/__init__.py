"""Grids of runs, computed in pieces that are stored as they finish."""
