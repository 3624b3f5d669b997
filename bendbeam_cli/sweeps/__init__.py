"""A study over a grid of scenarios: its plan, and the workers that run it."""
