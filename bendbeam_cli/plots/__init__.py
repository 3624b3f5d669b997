"""Results in, matplotlib figures out. Nothing here needs more than the result file."""
