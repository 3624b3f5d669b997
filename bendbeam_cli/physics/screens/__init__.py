"""The diffraction by thin screens in three dimensions."""
