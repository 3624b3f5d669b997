"""Several streams: weights (K, N) for the least SINR or for the sum rate."""
