"""Scenarios: their keys, and how files and flags are read into them. See docs/scenario.md."""
