"""Where things are: arrays, obstacles, curves, and the corridors between obstacles."""
