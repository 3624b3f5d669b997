"""The sources of a channel: a scenario's scenes with their targets, or a user's matrix."""
