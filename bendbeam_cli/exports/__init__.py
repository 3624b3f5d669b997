"""Files for other programs: weights, plates, summaries and channels."""
