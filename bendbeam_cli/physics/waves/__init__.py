"""Waves in free space, and what the two-dimensional solvers share."""
