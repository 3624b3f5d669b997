"""The channel from elements to receivers: a sum of paths, on each subcarrier."""
