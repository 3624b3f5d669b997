"""The diffraction by thin flat things in three dimensions.

One integral is summed in two ways. `kirchhoff` sums it over lattices, which gives whole maps and
any number of screens, if all face the array. `rims` sums it round the outlines, at any angle.
"""
