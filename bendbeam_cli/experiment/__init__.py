"""Running scenarios: one at a time, or as a sweep."""
