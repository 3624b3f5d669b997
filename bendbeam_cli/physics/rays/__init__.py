"""Straight rays by way of walls and boards: which of them arrive, and with what polarisation."""
