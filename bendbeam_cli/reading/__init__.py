"""Bytes to text, numbers, YAML and tables. Nothing here knows the keys of a scenario."""
