"""Thin screens in three dimensions: their shadows on rays, and their diffraction."""
