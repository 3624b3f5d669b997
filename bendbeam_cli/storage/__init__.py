"""Result files, and the weights that are read from them. The layout is in docs/results.md."""
