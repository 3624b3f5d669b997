"""Fourier transforms in the precision of their input, without the time that SciPy takes to load."""

import math
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex

# The odd factors of the lengths that are quick to transform.
ODD_FACTORS = (1, 3, 5, 9, 15, 25, 27, 45, 75, 81)


def quick_length(least: int) -> int:
    """The shortest length of at `least` so much that is quick to transform."""
    return min(odd << ((least - 1) // odd).bit_length() for odd in ODD_FACTORS)


def spectrum(values: Complex, *lengths: int) -> Complex:
    """The transform along the last axes, which are first padded with zeros to these `lengths`."""
    padded: Any = np.zeros((*values.shape[: -len(lengths)], *lengths), values.dtype)
    padded[tuple(map(slice, values.shape))] = values
    # NumPy keeps single precision only if it has a scale to apply. That is undone here.
    np.fft.fftn(padded, axes=range(-len(lengths), 0), norm="ortho", out=padded)
    padded *= math.sqrt(math.prod(lengths))
    return np.asarray(padded)
