"""Arrays, trajectories, obstacles and channels. Conventions: docs/model.md."""
