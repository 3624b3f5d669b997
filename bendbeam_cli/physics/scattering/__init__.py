"""The model `full`: the exact scattering by bodies that are endless along y."""
