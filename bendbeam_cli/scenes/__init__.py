"""The providers of a channel: a scenario's scenes with their regions, or a user's matrix."""
