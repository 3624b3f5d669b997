"""Finding a beam from noisy readings of a codebook's probes. docs/training.md has the method."""
