"""Results: their records, the HDF5 file and exports. The layout is in docs/results.md."""
